// LA_δ: one-shot lattice agreement in O(f) round trips, asynchronous, for a majority that does not crash.
// Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 4.1.
//
// It is propose-and-refine in which every acceptor starts from its own input. The first round trip therefore
// gathers n−f inputs, and each later one that fails gathers at least one of the other f.
// The printed loop stops one round trip too soon, so this one runs until a proposal is accepted.
import { type Context, type Machine, type PeerId, Step } from '#core'
import type { Json } from '#lattice'
import type { DeltaMessage, Proposal, Reply } from './messages.js'
import { RoundTrips } from './round-trips.js'

type DeltaStep = Step<DeltaMessage>

export class LaDelta implements Machine<DeltaMessage> {
  readonly #self: PeerId
  readonly #agreement: RoundTrips<Json>
  /** By proposer. Until this peer has its input, they wait here. */
  readonly #latest = new Map<PeerId, Proposal>()

  constructor(context: Pick<Context, 'n' | 'f' | 'self' | 'lattice'>) {
    this.#self = context.self
    this.#agreement = new RoundTrips(context.lattice, context)
  }

  propose(value: Json): DeltaStep {
    const step: DeltaStep = new Step()
    step.send('all', { type: 'proposal', ...this.#agreement.begin(value) })
    for (const [proposer, proposal] of this.#latest) this.#answer(proposer, proposal, step)
    return step
  }

  receive(from: PeerId, message: DeltaMessage): DeltaStep {
    return message.type === 'proposal' ? this.#onProposal(from, message) : this.#onReply(from, message)
  }

  #onProposal(proposer: PeerId, proposal: Proposal): DeltaStep {
    const step: DeltaStep = new Step()
    if (proposal.trip <= (this.#latest.get(proposer)?.trip ?? 0)) return step
    this.#latest.set(proposer, proposal)
    return this.#agreement.trips > 0 ? this.#answer(proposer, proposal, step) : step
  }

  #answer(proposer: PeerId, { trip, value }: Proposal, step: DeltaStep): DeltaStep {
    return step.send(proposer, { ...this.#agreement.judge(value), proposer, trip })
  }

  #onReply(from: PeerId, reply: Reply): DeltaStep {
    const step: DeltaStep = new Step()
    if (reply.proposer !== this.#self) return step
    const outcome = this.#agreement.count(from, reply.trip, reply)
    switch (outcome.type) {
      case 'waiting':
        return step
      case 'rejected':
        return step.send('all', { type: 'proposal', ...this.#agreement.next() }).reach('refinement')
      case 'learned':
        return step.measure('roundTrips', this.#agreement.trips).decide({ value: outcome.value })
    }
  }
}
