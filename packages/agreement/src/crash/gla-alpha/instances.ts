// The Agree procedure and the proposal handler that GLA_α and GLA_Δ have in common.
import { type Context, everyPeer, type PeerId, Step } from '#core'
import { RoundTrips, type Semilattice } from '../la-delta/round-trips.js'
import type { InstanceMessage } from './messages.js'

type InstanceStep<T> = Step<InstanceMessage<T>>
type Proposal<T> = Extract<InstanceMessage<T>, { type: 'proposal' }>
type Reply<T> = Exclude<InstanceMessage<T>, { type: 'proposal' }>

/** What a protocol makes of the values that its instances learn. */
export interface Learner<T> {
  /** The part of a value that may not have been learned yet, or bottom if it all has. */
  unlearned(value: T): T
  /** Takes an instance's value, and returns what the next one inherits of the accepted value. */
  learn(sequence: number, value: T, accepted: T, step: InstanceStep<T>): T
  /** What to tell a peer that is still in an instance which this one has left. */
  recall(sequence: number): T
  /** No peer will ask again about an instance before this one. A peer that has crashed holds it back for good. */
  forget?(before: number): void
}

/**
 * Runs LA_δ again and again. A majority carries the largest value of one instance into the next, and new values
 * wait in a buffer between instances, so that each instance has finitely many inputs and ends.
 */
export class Instances<T> {
  readonly #agreement: RoundTrips<T>
  /** The instance that runs now, or else the next. */
  #sequence = 0
  #buffered: T
  /** By proposer, the place of its latest proposal. It has no more use for replies to earlier ones. */
  readonly #latest: { readonly sequence: number; readonly trip: number }[]
  /** By proposer, a proposal for an instance that this peer has not begun. */
  readonly #early = new Map<PeerId, Proposal<T>>()
  /** What to say again if a link loses messages: this peer's latest proposal, and its latest reply to each proposer. */
  #proposal: Proposal<T> | undefined
  readonly #replies = new Map<PeerId, Reply<T>>()

  constructor(
    private readonly context: Pick<Context, 'n' | 'f' | 'self'>,
    private readonly lattice: Semilattice<T>,
    private readonly learner: Learner<T>,
  ) {
    this.#agreement = new RoundTrips(lattice, context)
    this.#buffered = lattice.bottom
    this.#latest = everyPeer(context.n).map(() => ({ sequence: 0, trip: 0 }))
  }

  /** Keeps a value for the next instance, which begins now if none runs. */
  buffer(value: T): InstanceStep<T> {
    this.#buffered = this.lattice.join(this.#buffered, this.learner.unlearned(value))
    return this.#advance(new Step())
  }

  receive(from: PeerId, message: InstanceMessage<T>): InstanceStep<T> {
    return message.type === 'proposal' ? this.#onProposal(from, message) : this.#onReply(from, message)
  }

  /** The proposal goes out even if its instance is over, since it shows an idle peer how far behind it is. */
  relink(peer: PeerId): InstanceStep<T> {
    const step: InstanceStep<T> = new Step()
    for (const message of [this.#proposal, this.#replies.get(peer)]) if (message) step.send(peer, message)
    return step
  }

  #propose(proposal: Pick<Proposal<T>, 'trip' | 'value'>, step: InstanceStep<T>): InstanceStep<T> {
    this.#proposal = { type: 'proposal', sequence: this.#sequence, ...proposal }
    return step.send('all', this.#proposal)
  }

  #reply(reply: Reply<T>, step: InstanceStep<T>): InstanceStep<T> {
    this.#replies.set(reply.proposer, reply)
    return step.send(reply.proposer, reply)
  }

  /** The buffer goes into an instance before anyone is answered there, or it would cost them a round trip. */
  #advance(step: InstanceStep<T>): InstanceStep<T> {
    if (!this.#agreement.active && this.#hasCause()) this.#begin(step)
    return this.#answerEarly(step)
  }

  #hasCause(): boolean {
    const isNews = (value: T): boolean =>
      !this.lattice.leq(this.learner.unlearned(value), this.lattice.bottom)
    return this.#early.size > 0 || isNews(this.#buffered) || isNews(this.#agreement.accepted)
  }

  #begin(step: InstanceStep<T>): void {
    this.#propose(this.#agreement.begin(this.learner.unlearned(this.#buffered)), step)
    this.#buffered = this.lattice.bottom
  }

  #answerEarly(step: InstanceStep<T>): InstanceStep<T> {
    for (const [proposer, { sequence, trip, value }] of this.#early) {
      if (sequence !== this.#sequence) continue
      this.#early.delete(proposer)
      this.#reply({ ...this.#agreement.judge(value), proposer, sequence, trip }, step)
    }
    return step
  }

  #onReply(from: PeerId, reply: Reply<T>): InstanceStep<T> {
    const step: InstanceStep<T> = new Step()
    const agreement = this.#agreement
    const sequence = this.#sequence
    if (reply.proposer !== this.context.self || reply.sequence !== sequence) return step
    const outcome = agreement.count(from, reply.trip, reply)
    switch (outcome.type) {
      case 'waiting':
        return step
      case 'rejected':
        return this.#propose(agreement.next(), step).reach('refinement')
      case 'learned':
        this.#sequence++
        step.measure('roundTrips', agreement.trips).measure('instances', this.#sequence)
        agreement.accepted = this.learner.learn(sequence, outcome.value, agreement.accepted, step)
        return this.#advance(step)
    }
  }

  #onProposal(proposer: PeerId, proposal: Proposal<T>): InstanceStep<T> {
    const step: InstanceStep<T> = new Step()
    const { sequence, trip } = proposal
    const latest = this.#latest[proposer]
    if (!latest || (sequence - latest.sequence || trip - latest.trip) <= 0) return step
    this.#latest[proposer] = { sequence, trip }
    this.learner.forget?.(Math.min(...this.#latest.map((place) => place.sequence)))
    if (sequence >= this.#sequence) {
      this.#early.set(proposer, proposal)
      return this.#advance(sequence > this.#sequence ? step.reach('early-proposal') : step)
    }
    const value = this.learner.recall(sequence)
    return this.#reply({ type: 'settled', proposer, sequence, trip, value }, step).reach('late-proposal')
  }
}
