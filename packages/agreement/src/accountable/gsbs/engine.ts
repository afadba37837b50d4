// Long-lived Byzantine lattice agreement with signatures: asynchronous, n > 3f, with no leader and no timeout.
//
// It is this project's own protocol, and docs/gsbs.md has its arguments. It starts from the generalized Safety by Signature
// of Di Luna, Anceaume and Querzoni ("Byzantine Generalized Lattice Agreement", section 8.2), but its messages do not grow:
//
// 1. Each peer has a lane, a hash-linked chain of batches. It seals a batch only once the one before is decided.
// 2. A peer vouches for one batch at each height of a lane. A quorum of vouches certifies it.
// 3. A cut names each lane's highest certified batch. Whenever its cut grows, a peer signs an accept of it.
// 4. A quorum of accepts of one cut is a decision. Quorums share a correct peer, whose accepts form a chain.
//
// Without a new decision each lane grows by at most one batch, so the correct peers' cuts meet, and a decision follows.
import { type Configuration, type Context, itemAt, type LaneId, type PeerId, type Said, Step } from '#core'
import {
  type CertifiedCut,
  type CertifiedTip,
  covers,
  type Cut,
  genesis,
  GsbsValidity,
  raised,
  rankOf,
  type Tip,
  widened,
} from '#evidence/gsbs/index'
import { Accuser } from './accuser.js'
import { Archive, batchOn, type Stored } from './archive.js'
import { Backlog } from './backlog.js'
import { Decisions } from './decisions.js'
import type { GsbsStep, Placed } from './events.js'
import { HaltGuard } from './halt-guard.js'
import { gsbsLimits } from './limits.js'
import type { GsbsMessage, Of } from './messages.js'
import { SigningState } from './signing-state.js'
import { type Accept, Accepts, type Vouch, Vouches } from './votes.js'

/** What the lanes carry. The engine never looks inside a payload. */
export interface Application<P> {
  /** Every correct peer must give the same answer. */
  admits(payload: P): boolean
  /** Whether even a first start must hear from the other peers before signing, as a restart does. */
  readonly wary?: boolean
  /** The cut that closed the last epoch, if there was one. */
  readonly start?: Cut
  /** A decided cut that the application has the state of, so that no batch under it is needed. */
  readonly base?: Cut
  /** Who may hold batches beside the members, as those of the last epoch do. */
  readonly sources?: readonly PeerId[]
}

export type Guard = typeof HaltGuard

export class Engine<P> {
  readonly archive: Archive<P>
  readonly validity: GsbsValidity
  /** A peer that is no member has none. It follows the decisions that it is told of, and signs nothing. */
  readonly #lane: LaneId | undefined
  readonly #others: readonly PeerId[]
  readonly #start: Cut
  readonly #signed: SigningState<P>
  readonly #vouches: Vouches
  readonly #accepts: Accepts
  readonly #decisions: Decisions<P>
  readonly #backlog: Backlog<P>
  readonly #accuser: Accuser<P>
  readonly #guard: HaltGuard<P>
  #cut: Cut
  /** By lane: the certificate of the cut's tip, unless a decision brought that tip. */
  readonly #tips = new Map<LaneId, CertifiedTip>()
  /** By lane: the batch that waits until it is approved and this peer may sign. */
  readonly #offers = new Map<LaneId, { readonly batch: Stored<P>; approved: boolean }>()
  readonly #owedBacking = new Set<PeerId>()
  readonly #owedStanding = new Set<PeerId>()
  #isFrozen = false
  #closing: CertifiedCut | undefined

  constructor(
    private readonly context: Context<GsbsMessage<P>>,
    private readonly configuration: Configuration,
    private readonly application: Application<P>,
    Guard: Guard = HaltGuard,
  ) {
    const { self, notary } = context
    const { lanes, quorum } = configuration
    const archive = (this.archive = new Archive<P>(context.load, configuration.epoch))
    const start = (this.#start = application.start ?? genesis(lanes).cut)
    this.#lane = configuration.members.includes(self) ? configuration.laneOf(self) : undefined
    this.#others = configuration.othersThan(self)
    this.validity = new GsbsValidity(
      configuration,
      (endorsement, message) => notary.endorses(endorsement, message),
      start,
    )
    this.#signed = new SigningState(archive, configuration, self, start)
    this.#vouches = new Vouches(lanes, quorum)
    this.#accepts = new Accepts(context.n, quorum)
    const [first, delivered] = [{ cut: start, certificate: [] }, this.#deliveredBefore()]
    this.#backlog = new Backlog(archive, delivered)
    this.#decisions = new Decisions(archive, first, delivered.certificate.length > 0 ? delivered : first)
    this.#accuser = new Accuser(context, archive, this.#decisions, this.validity, configuration)
    this.#guard = new Guard(context, archive, this.#signed, configuration)
    const accepted = archive.get('accepted')
    for (const tip of accepted?.tips ?? []) this.#tips.set(tip.lane, tip)
    this.#cut = raised(accepted?.cut ?? this.#decided, this.#decided)
  }

  /** The height of the batch that this peer may seal now, if any. */
  get vacancy(): number | undefined {
    if (this.#lane === undefined || !this.#maySign) return undefined
    const { height } = itemAt(this.#decided, this.#lane)
    return height >= this.#signed.vouchedIn(this.#lane).height ? height + 1 : undefined
  }

  /** Whether it is a member that is sure of what it has signed, and holds the cut that the epoch starts from. */
  get isReady(): boolean {
    return this.#lane !== undefined && this.#guard.maySign && covers(this.#backlog.delivered.cut, this.#start)
  }

  /** Its certified cut, and all that shows it. */
  get backing(): Omit<Of<'backing'>, 'type'> {
    return { decision: this.#decisions.latest, tips: this.#undecidedTips() }
  }

  get #maySign(): boolean {
    return !this.#isFrozen && this.isReady
  }

  get #decided(): Cut {
    return this.#decisions.latest.cut
  }

  start(): GsbsStep<P> {
    const step: GsbsStep<P> = new Step()
    const { members, lanes } = this.configuration
    const restarted = this.#guard.start(step, this.application.wary ?? false)
    this.#accuser.start(step)
    step.output({ type: 'deliver', decision: this.#backlog.delivered, previous: genesis(lanes).cut })
    if (restarted && !this.#guard.halted && this.#lane !== undefined) {
      this.#sendStanding(step, members)
      step.reach('rejoin').send(this.#others, { type: 'rejoin' })
    }
    return step
  }

  /** Its latest accept, while it may sign. */
  get standing(): Cut | undefined {
    return this.#maySign ? this.#signed.accepted : undefined
  }

  latestAcceptOf(peer: PeerId): Accept | undefined {
    return this.#accepts.latest(peer)
  }

  /** From now on it seals, vouches and accepts nothing. Its owner tells it again after a restart. */
  freeze(): void {
    this.#isFrozen = true
  }

  /** Whether it stores every batch under a certified cut. If not, the next flush asks for them. */
  holds(cut: Cut): boolean {
    return this.#backlog.holds(cut)
  }

  /** Delivers the cut that closes the epoch, which covers every decision. It says nothing more that needs its key. */
  close(cut: Cut): void {
    this.freeze()
    this.#closing = { cut, certificate: [] }
  }

  /** Takes a decision that came by another way than a member's message, and tells whether it is one. */
  learn(step: GsbsStep<P>, decision: CertifiedCut): boolean {
    if (decision.cut.length !== this.configuration.lanes) return false
    if (this.#guard.halted || covers(this.#decided, decision.cut)) return true
    if (!this.validity.isDecision(decision)) return false
    this.#decide(step, decision)
    return true
  }

  /** For an owner that carries fetches itself. Without a peer, all who had nothing are asked again. */
  refetch(peer?: PeerId): void {
    if (peer === undefined) this.#backlog.retry()
    else this.#backlog.relink(peer)
  }

  onSupply(from: PeerId, supply: Of<'supply', P>): GsbsStep<P> {
    const step: GsbsStep<P> = new Step()
    if (!this.#guard.halted) this.#backlog.onSupply(step, from, supply)
    return step
  }

  /** The application has a new base, and will not load what is under it. */
  rebase(base: Cut): void {
    this.#backlog.abandon(base)
  }

  /** A batch under the delivered cut. If it has been lost, the engine asks the others for it, and tells when it is back. */
  load(lane: LaneId, height: number): Placed<P> | undefined {
    const top = itemAt(this.#backlog.delivered.cut, lane)
    const batch = this.archive.decided(lane, height, top)
    if (!batch) this.#backlog.restore(lane, height, this.archive.decidedAt(lane, height, top))
    return batch && { lane, height, ...batch }
  }

  /** Does nothing without a vacancy. */
  seal(payload: P): GsbsStep<P> {
    const step: GsbsStep<P> = new Step()
    if (this.vacancy !== undefined) this.#signed.seal(step, this.#decisions.latest, payload)
    return step
  }

  /** Lets the engine vouch for a batch that it has offered. */
  approve({ lane, height }: Pick<Placed<P>, 'lane' | 'height'>): GsbsStep<P> {
    const step: GsbsStep<P> = new Step()
    const offer = this.#offers.get(lane)
    if (offer?.batch.height === height) offer.approved = true
    this.#vouch(step)
    return step
  }

  receive(said: Said<GsbsMessage<P>>): GsbsStep<P> {
    const { from, message } = said
    const step: GsbsStep<P> = new Step()
    // After a fork, all that is left to do is to prove it.
    const proves = message.type === 'proof' || message.type === 'backing'
    if (this.#guard.halted && !(this.#guard.halted === 'forked' && proves)) return step
    // The casts say only that `said.message` is `message`.
    if (message.type === 'batch') this.#onBatch(step, said as Said<typeof message>)
    else if (message.type === 'vouch') this.#onVouch(step, said as Vouch)
    else if (message.type === 'accept') this.#onAccept(step, said as Accept)
    else if (message.type === 'ask') this.#owedBacking.add(from)
    else if (message.type === 'backing') this.#onBacking(step, said as Said<typeof message>)
    else if (message.type === 'fetch') this.#backlog.onFetch(from, message)
    else if (message.type === 'supply') this.#backlog.onSupply(step, from, message)
    else if (message.type === 'rejoin') this.#onRejoin(from)
    else if (message.type === 'recall') this.#onRecall(step, from, message)
    else if (message.type === 'rival') this.#accuser.onRival(step, from, message)
    else this.#accuser.onProof(step, from, message)
    return step
  }

  relink(peer: PeerId): GsbsStep<P> {
    const step: GsbsStep<P> = new Step()
    this.#accepts.review(peer)
    this.#backlog.relink(peer)
    this.#owedStanding.add(peer)
    if (this.#guard.halted === 'forked') this.#testify(step, [peer])
    return step
  }

  /** All that one message can do for many inputs happens here. */
  flush(): GsbsStep<P> {
    const step: GsbsStep<P> = new Step()
    const isBusy = this.#deliver(step) === 'busy'
    if (this.#guard.halted) return step
    // First, because repeating reads the archive, which does not show this step's saves.
    this.#answer(step)
    this.#vouch(step)
    if (this.#maySign) this.#signed.accept(step, this.#cut, this.#undecidedTips())
    // Liars may have vouched or accepted to some and not to others. Whoever saw the certificate can show it.
    const ahead = this.#accepts.newlyBeyond(this.#cut)
    if (ahead.length > 0) step.send(ahead, { type: 'ask' })
    if (isBusy) step.output({ type: 'busy' })
    else this.#backlog.fetch(step, (lane, tip) => this.#holdersOf(lane, tip))
    return step
  }

  /** It keeps its certificate only if that holds in this epoch, since a correct peer shows no other. */
  #deliveredBefore(): CertifiedCut {
    const { lanes } = this.configuration
    const saved = this.archive.get('delivered') ?? genesis(lanes)
    const base = this.application.base ?? []
    const cut = widened(rankOf(base) > rankOf(saved.cut) ? base : saved.cut, lanes)
    const isOfEpoch = rankOf(saved.cut) > rankOf(this.#start) && rankOf(saved.cut) === rankOf(cut)
    return { cut, certificate: isOfEpoch ? saved.certificate : [] }
  }

  #onBatch(step: GsbsStep<P>, said: Said<Of<'batch', P>>): void {
    const { from, message } = said
    const lane = this.configuration.laneOf(from)
    const { height, basis, payload } = message
    if (!this.validity.followsBasis(from, message)) {
      this.#accuser.onInvalid(step, said, 'batch-off-its-basis')
      return
    }
    if (!this.#onDecision(step, said, basis)) return
    const batch = batchOn(basis.cut, lane, payload)
    if (batch.header.bytes > gsbsLimits.batchBytes || !this.application.admits(payload)) {
      return void step.blame(from, 'inadmissible-batch')
    }
    this.#accuser.onBatch(step, said, batch.header.hash, this.#vouches.inLane(lane))
    if (height <= itemAt(this.#decided, lane).height) this.#backlog.onLateBatch(step, batch)
    else if (this.#signed.mayVouch(batch) && height > (this.#offers.get(lane)?.batch.height ?? 0)) {
      const { parent, clock } = batch.header
      this.#offers.set(lane, { batch, approved: false })
      step.output({ type: 'offer', batch: { lane, height, parent, clock, payload } })
    }
  }

  #onVouch(step: GsbsStep<P>, vouch: Vouch): void {
    const { lane, height, hash } = vouch.message
    const earlier = this.#vouches.latest(lane, vouch.from)
    if (earlier && earlier.message.height >= height) {
      this.#accuser.compare(step, earlier, vouch)
      return
    }
    this.#vouches.record(vouch)
    this.#accuser.onVouch(step, vouch)
    if (height <= itemAt(this.#cut, lane).height) return
    const certificate = this.#vouches.certificate(step, lane, vouch.message)
    if (certificate) this.#raise(step, { lane, height, hash, certificate })
  }

  #onAccept(step: GsbsStep<P>, accept: Accept): void {
    const { cut } = accept.message
    const earlier = this.#accepts.latest(accept.from)
    if (earlier) this.#accuser.compare(step, earlier, accept)
    const certificate = this.#accepts.record(step, accept, this.#decided)
    if (certificate) this.#decide(step, { cut, certificate })
    else if (accept === this.#accepts.latest(accept.from)) this.#accuser.onAccept(step, accept.from, cut)
  }

  #onBacking(step: GsbsStep<P>, said: Said<Of<'backing'>>): void {
    if (!this.#onDecision(step, said, said.message.decision)) return
    for (const tip of said.message.tips) {
      if (tip.height <= itemAt(this.#cut, tip.lane).height) continue
      if (!this.validity.isCertified(tip)) {
        this.#accuser.onInvalid(step, said, 'false-certificate')
        return
      }
      this.#raise(step.reach('fetched-certificate'), tip)
    }
  }

  /** The peer has just started, so beyond the backing that it has sent it remembers nothing of ours. */
  #onRejoin(from: PeerId): void {
    this.relink(from)
    this.#guard.hear(from)
  }

  /** The peer thinks that its messages may have been lost, and so may its answers to our fetches. */
  #onRecall(step: GsbsStep<P>, from: PeerId, recall: Of<'recall'>): void {
    this.#backlog.relink(from)
    this.#guard.onRecall(step, from, recall)
  }

  /** Takes a decision that a message shows, and tells whether the decided cut now covers it. */
  #onDecision(step: GsbsStep<P>, said: Said<GsbsMessage<P>>, decision: CertifiedCut): boolean {
    // This needs no certificate: it is no later than a real decision, and a tip that is still the last of its lane has
    // the decided hash.
    if (covers(this.#decided, decision.cut) && !this.#decisions.rivalOf(decision.cut)) return true
    if (this.validity.isDecision(decision)) return this.#decide(step, decision)
    this.#accuser.onInvalid(step, said, 'false-certificate')
    return false
  }

  #raise(step: GsbsStep<P>, tip: CertifiedTip): void {
    const { lane, height, hash } = tip
    if (lane === this.#lane && !this.#guard.owns(step, { type: 'vouch', lane, height, hash })) return
    this.#tips.set(lane, tip)
    this.#cut = this.#cut.with(lane, { height, hash })
  }

  #decide(step: GsbsStep<P>, decision: CertifiedCut): boolean {
    const { self } = this.context
    const { cut, certificate } = decision
    const rival = this.#decisions.rivalOf(cut)
    if (rival) {
      this.#accuser.onFork(step, rival.decision, decision)
      if (!this.#guard.halted) this.#accuser.show(step, this.#others, rival.decision)
      this.#guard.halt(step, 'forked')
    }
    const lane = this.#lane
    if (this.#guard.halted) return false
    if (lane !== undefined && !this.#guard.owns(step, { type: 'vouch', lane, ...itemAt(cut, lane) }))
      return false
    const signedByUs = certificate.some(({ signer }) => signer === self)
    if (signedByUs && !this.#guard.owns(step, { type: 'accept', cut })) return false
    this.#decisions.add(step, decision)
    this.#cut = raised(this.#cut, cut)
    for (const { batch } of this.#offers.values()) {
      if (batch.height <= itemAt(cut, batch.lane).height && this.#offers.delete(batch.lane))
        this.#backlog.onLateBatch(step, batch, true)
    }
    for (const { from, message } of this.#accepts.close(cut)) this.#accuser.onAccept(step, from, message.cut)
    return true
  }

  #deliver(step: GsbsStep<P>): 'waiting' | 'busy' {
    while (!this.#guard.halted) {
      const previous = this.#backlog.delivered.cut
      const outcome = this.#backlog.advance(step, this.#closing ?? this.#decisions.latest)
      if (outcome === 'waiting' || outcome === 'busy') return outcome
      if (outcome === 'delivered')
        step.output({ type: 'deliver', decision: this.#backlog.delivered, previous })
      else {
        this.#testify(step, this.#others)
        this.#guard.halt(step, 'forked')
      }
    }
    return 'waiting'
  }

  /** A correct voucher of the other branch holds a decision that is incomparable with the delivered one. */
  #testify(step: GsbsStep<P>, to: readonly PeerId[]): void {
    const { delivered } = this.#backlog
    if (delivered.certificate.length > 0) this.#accuser.show(step, to, delivered)
    this.#accuser.resend(step, to)
  }

  #vouch(step: GsbsStep<P>): void {
    for (const [lane, { batch, approved }] of this.#offers) {
      if (!approved || !this.#maySign) continue
      this.#offers.delete(lane)
      this.#signed.vouch(step, batch)
    }
  }

  #undecidedTips(): CertifiedTip[] {
    return [...this.#tips.values()].filter(({ lane, height }) => height > itemAt(this.#decided, lane).height)
  }

  #holdersOf(lane: LaneId, tip: Tip): readonly PeerId[] {
    const { f } = this.configuration
    const vouchers = this.#vouches
      .matching(lane, tip)
      .map(({ from }) => from)
      .filter((voucher) => voucher !== this.context.self)
    return vouchers.length > f
      ? vouchers.slice(0, f + 1)
      : [...this.#others, ...(this.application.sources ?? [])]
  }

  #answer(step: GsbsStep<P>): void {
    if (this.#owedBacking.size > 0) this.#sendBacking(step, [...this.#owedBacking])
    for (const peer of this.#owedStanding) {
      this.#sendStanding(step, [peer])
      const theirs = [...this.#vouches.by(peer), this.#accepts.latest(peer)]
      const statements = theirs.flatMap((said) => (said?.authentic ? said.signed : []))
      step.send(peer, { type: 'recall', statements })
    }
    this.#backlog.supply(step)
    this.#owedBacking.clear()
    this.#owedStanding.clear()
  }

  #sendBacking(step: GsbsStep<P>, to: readonly PeerId[]): void {
    step.send(to, { type: 'backing', ...this.backing })
  }

  #sendStanding(step: GsbsStep<P>, to: readonly PeerId[]): void {
    this.#sendBacking(step, to)
    if (!this.#closing) this.#signed.repeat(step, to, this.#decided)
    this.#accuser.resend(step, to)
  }
}
