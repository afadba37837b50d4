// Finds proofs of misbehaviour, and passes on those that it has verified. Agreement depends on none of this.
import {
  type Configuration,
  type Context,
  equalData,
  itemAt,
  type LaneId,
  type PeerId,
  type Proof,
  type Said,
} from '#core'
import type { Archive } from './archive.js'
import type { GsbsStep } from './events.js'
import { type CertifiedCut, comparable, type Cut, type GsbsValidity } from '#evidence/gsbs/index'
import type { Decisions } from './decisions.js'
import { gsbsLimits } from './limits.js'
import { type GsbsMessage, type Of, type ProofKind, proofKinds } from './messages.js'
import type { Vouch } from './votes.js'

type Statement<P> = Said<GsbsMessage<P>>

interface KeptBatch<P> {
  readonly said: Said<Of<'batch', P>>
  readonly hash: string
  readonly shownTo: Set<PeerId>
}

interface Conviction {
  readonly kind: ProofKind
  readonly accused: PeerId
  readonly proof: Proof
}

function offence<P>(a: Statement<P>, b: Statement<P>): ProofKind | undefined {
  if (a.from !== b.from) return undefined
  if (a.message.type === 'accept' && b.message.type === 'accept') {
    return comparable(a.message.cut, b.message.cut) ? undefined : 'incomparable'
  }
  const { slot } = a.statement
  return slot !== null && slot === b.statement.slot && !equalData(a.message, b.message)
    ? 'equivocation'
    : undefined
}

export class Accuser<P> {
  /** One of each kind for each peer, so that a liar cannot fill the disk. */
  readonly #convictions = new Map<string, Conviction>()
  readonly #kept: KeptBatch<P>[][]
  /** The last decision that each peer's accepts caused to be shown, and the last that was shown. */
  readonly #contested = new Map<PeerId, number>()
  readonly #others: readonly PeerId[]
  #shown = 0

  constructor(
    private readonly context: Context<GsbsMessage<P>>,
    private readonly archive: Archive<P>,
    private readonly decisions: Decisions<P>,
    private readonly validity: GsbsValidity,
    private readonly configuration: Configuration,
  ) {
    this.#kept = configuration.owners.map(() => [])
    this.#others = configuration.othersThan(context.self)
  }

  /** Reports the proofs of earlier lives again. */
  start(step: GsbsStep<P>): void {
    for (const kind of proofKinds) {
      for (const accused of this.context.members.keys()) {
        const proof = this.archive.get(`proof/${kind}/${accused}`)
        if (!proof) continue
        this.#convictions.set(`${kind}/${accused}`, { kind, accused, proof })
        step.prove(proof)
      }
    }
  }

  /** Convicts the signer of two statements if no correct peer would have made both. */
  compare(step: GsbsStep<P>, a: Statement<P>, b: Statement<P>): void {
    const kind = offence(a, b)
    if (kind) this.#convict(step, kind, a, b)
  }

  onInvalid(step: GsbsStep<P>, said: Statement<P>, fault: string): void {
    step.blame(said.from, fault)
    this.#convict(step, 'invalid-content', said)
  }

  /**
   * Correct peers do accept cuts that are incomparable with a decision. But if such a cut was decided too, its deciders
   * need ours to prove the fork, and the two sides may merge before anything else brings the certificates together.
   */
  onAccept(step: GsbsStep<P>, from: PeerId, cut: Cut): void {
    const rival = this.decisions.rivalOf(cut)
    if (!rival || rival.index <= (this.#contested.get(from) ?? 0)) return
    this.#contested.set(from, rival.index)
    if (rival.index !== this.#shown) this.show(step, this.#others, rival.decision)
    this.#shown = rival.index
  }

  show(step: GsbsStep<P>, to: readonly PeerId[], decision: CertifiedCut): void {
    step.reach('show-decision').send(to, { type: 'backing', decision, tips: [] })
  }

  /** Two incomparable decisions: their quorums share at least f+1 peers, and each signed both. */
  onFork(step: GsbsStep<P>, ours: CertifiedCut, theirs: CertifiedCut): void {
    const { notary } = this.context
    const accepts = ({ cut, certificate }: CertifiedCut): Statement<P>[] =>
      certificate.flatMap((signature) => notary.open(notary.expand(signature, { type: 'accept', cut })) ?? [])
    const theirAccepts = accepts(theirs)
    for (const a of accepts(ours)) for (const b of theirAccepts) this.compare(step, a, b)
  }

  onBatch(step: GsbsStep<P>, said: Said<Of<'batch', P>>, hash: string, vouches: readonly Vouch[]): void {
    const lane = this.configuration.laneOf(said.from)
    const earlier = this.#keptAt(lane, said.message.height)
    if (earlier) {
      this.compare(step, earlier.said, said)
      return
    }
    const kept = itemAt(this.#kept, lane)
    if (kept.push({ said, hash, shownTo: new Set() }) > gsbsLimits.keptBatches) kept.shift()
    for (const vouch of vouches) this.onVouch(step, vouch)
  }

  /** A vouch for another batch than ours means that the voucher holds the other half of a proof, or lies. */
  onVouch(step: GsbsStep<P>, { from, message: { lane, height, hash } }: Vouch): void {
    const kept = this.#keptAt(lane, height)
    if (!kept || kept.hash === hash || kept.shownTo.has(from) || this.#has('equivocation', kept.said.from))
      return
    kept.shownTo.add(from)
    step.reach('show-rival').send(from, { type: 'rival', statement: kept.said.signed })
  }

  onRival(step: GsbsStep<P>, from: PeerId, { statement }: Of<'rival'>): void {
    const rival = this.context.notary.open(statement)
    if (rival?.message.type !== 'batch') return void step.blame(from, 'false-rival')
    const kept = this.#keptAt(this.configuration.laneOf(rival.from), rival.message.height)
    if (kept) this.compare(step, kept.said, rival)
  }

  onProof(step: GsbsStep<P>, from: PeerId, { kind, accused, statements }: Of<'proof'>): void {
    if (this.#has(kind, accused)) return
    const [a, b] = statements.map((signed) => this.context.notary.open(signed))
    if (a?.from !== accused) step.blame(from, 'false-proof')
    else if (b && offence(a, b) === kind) this.#convict(step, kind, a, b)
    else if (kind === 'invalid-content' && this.#isInvalid(a)) this.#convict(step, kind, a)
    else step.blame(from, 'false-proof')
  }

  resend(step: GsbsStep<P>, to: readonly PeerId[]): void {
    for (const conviction of this.#convictions.values()) this.#gossip(step, to, conviction)
  }

  #isInvalid({ from, message }: Statement<P>): boolean {
    if (message.type !== 'batch' && message.type !== 'backing') return false
    return this.validity.flawOf(from, message) !== undefined
  }

  #has(kind: ProofKind, accused: PeerId): boolean {
    return this.#convictions.has(`${kind}/${accused}`)
  }

  #convict(step: GsbsStep<P>, kind: ProofKind, ...statements: [Statement<P>, ...Statement<P>[]]): void {
    const [{ from: accused, statement }] = statements
    if (this.#has(kind, accused) || !statements.every((said) => said.authentic)) return
    const proof = { kind, accused: statement.signer, statements: statements.map(({ signed }) => signed) }
    const conviction = { kind, accused, proof }
    this.#convictions.set(`${kind}/${accused}`, conviction)
    this.archive.set(step, `proof/${kind}/${accused}`, proof)
    step.prove(proof)
    this.#gossip(step, this.#others, conviction)
  }

  #keptAt(lane: LaneId, height: number): KeptBatch<P> | undefined {
    return itemAt(this.#kept, lane).find(({ said }) => said.message.height === height)
  }

  #gossip(
    step: GsbsStep<P>,
    to: readonly PeerId[],
    { kind, accused, proof: { statements } }: Conviction,
  ): void {
    const bytes = statements.reduce((sum, signed) => sum + signed.bytes.length, 0)
    if (bytes <= gsbsLimits.gossipBytes) step.send(to, { type: 'proof', kind, accused, statements })
  }
}
