// How an epoch's members agree on its last cut. Each stops accepting, and signs one seal of its latest accept. A decision
// takes a quorum's accepts, so a cut that covers a quorum's seals covers every decision, past or future. Consensus picks
// one such cut.
import type { Engine, GsbsMessage } from '#agreement/accountable/gsbs/index'
import {
  Consensus,
  type ConsensusMessage,
  consensusMessages,
  type ConsensusStep,
} from '#agreement/consensus/index'
import {
  type Configuration,
  type Context,
  type Endorsement,
  type Fields,
  itemAt,
  type MessageSchema,
  type PeerId,
  type Said,
  Step,
} from '#core'
import { covers, type Cut } from '#evidence/gsbs/index'

type Seal = { readonly type: 'seal'; readonly cut: Cut }

/** A certified cut, as a decision and the tips above it, and the seals that it covers. */
export type Proposal = Engine<unknown>['backing'] & {
  readonly seals: readonly { readonly cut: Cut; readonly endorsement: Endorsement }[]
}

export type ClosingMessage = Seal | ConsensusMessage<Proposal>

/** Its output is the cut that closes the epoch. */
export type ClosingStep = Step<ClosingMessage | GsbsMessage<never>, Cut>

export function closingMessages(is: Fields): readonly MessageSchema<ClosingMessage>[] {
  const tip = { height: is.count, hash: is.digest }
  const [cut, { certificate }] = [is.perPeer(is.object(tip)), is]
  const proposal = is.object({
    decision: is.object({ cut, certificate }),
    tips: is.list(is.object({ lane: is.peer, ...tip, certificate }), is.n),
    seals: is.list(is.object({ cut, endorsement: is.endorsement }), is.n),
  })
  return [is.message('seal', { cut }), ...consensusMessages(is, proposal)]
}

function cutOf({ decision, tips }: Omit<Proposal, 'seals'>): Cut {
  return tips.reduce(
    (cut, { lane, height, hash }) =>
      height > itemAt(cut, lane).height ? cut.with(lane, { height, hash }) : cut,
    decision.cut,
  )
}

export class Closing {
  readonly #consensus: Consensus<Proposal>
  readonly #seals = new Map<PeerId, Said<Seal>>()
  readonly #convicted = new Set<PeerId>()
  #own: Seal | undefined
  #isDue = false

  constructor(
    private readonly context: Context<ClosingMessage>,
    private readonly configuration: Configuration,
    private readonly engine: Engine<Uint8Array>,
    patience: number,
  ) {
    this.#consensus = new Consensus(context as Context<ConsensusMessage<Proposal>>, configuration, {
      isValid: (proposal) => this.#isValid(proposal),
      // Those who vote for it may be all that the next epoch can get its batches from.
      isReady: (proposal) => engine.holds(cutOf(proposal)),
      patience,
    })
    this.#own = context.load('closing') as Seal | undefined
    if (this.#own) engine.freeze()
  }

  /** Before the engine's, so that the engine says nothing which its key can no longer sign. */
  start(): ClosingStep {
    const step: ClosingStep = new Step()
    const { decision } = this.#consensus
    if (decision) this.#close(step, decision.value)
    else if (this.#own) step.send(this.configuration.members, this.#own)
    return step
  }

  /** The replica has applied a decision under which a change is due. */
  seal(): void {
    this.#isDue = true
  }

  receive(said: Said<ClosingMessage>): ClosingStep {
    if (said.message.type !== 'seal')
      return this.#follow(this.#consensus.receive(said as Said<ConsensusMessage<Proposal>>))
    if (!this.#seals.has(said.from)) this.#seals.set(said.from, said as Said<Seal>)
    return new Step()
  }

  timeout(name: string): ClosingStep {
    return this.#follow(this.#consensus.timeout(name))
  }

  relink(peer: PeerId): ClosingStep {
    const step = this.#follow(this.#consensus.relink(peer))
    return this.#own && !this.#consensus.decision ? step.send(peer, this.#own) : step
  }

  flush(): ClosingStep {
    const step: ClosingStep = new Step()
    const { engine, configuration, context } = this
    this.#accuse(step)
    if (this.#consensus.decision) return step
    if (this.#isDue && engine.standing) {
      this.#own = { type: 'seal', cut: engine.standing }
      engine.freeze()
      // The backing certifies the seal's cut, and shows the decision that makes the others seal too.
      step.send(configuration.othersThan(context.self), { type: 'backing', ...engine.backing })
      step.save('closing', this.#own).send(configuration.members, this.#own)
    }
    return this.#own && engine.isReady ? this.#follow(this.#consensus.begin(this.#input()), step) : step
  }

  /** A liar's seal may be of a cut that is never certified, and then it is never covered. */
  #input(): { readonly value: Proposal } | undefined {
    const { backing } = this.engine
    const seals = [...this.#seals.values()]
      .filter(({ message }) => covers(cutOf(backing), message.cut))
      .slice(0, this.configuration.quorum)
      .map(({ message: { cut }, endorsement }) => ({ cut, endorsement }))
    return seals.length < this.configuration.quorum ? undefined : { value: { ...backing, seals } }
  }

  #isValid(proposal: Proposal): boolean {
    const { seals, decision, tips } = proposal
    const [{ validity }, closing] = [this.engine, cutOf(proposal)]
    return (
      this.configuration.isQuorum(seals.map(({ endorsement }) => endorsement.signer)) &&
      seals.every(
        ({ cut, endorsement }) =>
          covers(closing, cut) && this.context.notary.endorses(endorsement, { type: 'seal', cut }),
      ) &&
      validity.isDecision(decision) &&
      tips.every((tip) => validity.isCertified(tip))
    )
  }

  #accuse(step: ClosingStep): void {
    for (const [peer, seal] of this.#seals) {
      const accept = this.engine.latestAcceptOf(peer)
      if (!accept || this.#convicted.has(peer) || covers(seal.message.cut, accept.message.cut)) continue
      if (!accept.authentic) continue
      this.#convicted.add(peer)
      step.prove({ kind: 'beyond-seal', accused: seal.fromName, statements: [seal.signed, accept.signed] })
    }
  }

  #follow(inner: ConsensusStep<Proposal>, step: ClosingStep = new Step()): ClosingStep {
    for (const { value } of step.nest(inner, (message) => message)) this.#close(step, value)
    return step
  }

  #close(step: ClosingStep, proposal: Proposal): void {
    this.engine.close(cutOf(proposal))
    step.output(cutOf(proposal))
  }
}
