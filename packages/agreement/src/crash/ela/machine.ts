// Early-stopping lattice agreement: one-shot, asynchronous, over FIFO links, for a majority that does not crash.
// Garg, Kumar, Tseng and Zheng, "Amortized Constant Round Atomic Snapshot in Message Passing Systems", section 2.
//
// Every peer relays each value once, and decides when n−f peers have relayed exactly the values that it knows.
// Two such quorums share a peer, and what two listeners have heard from it are prefixes of one sequence.
// Values are told apart by origin, where the paper compares them; the descriptor also corrects its time bound.
import { type Context, type Contribution, everyPeer, itemAt, type Machine, type PeerId, Step } from '#core'
import type { Json } from '#lattice'
import { decisionOf } from '../../shared/decision.js'
import type { Relay } from './messages.js'

export class Ela implements Machine<Relay> {
  /** By origin. */
  readonly #known = new Map<PeerId, Contribution>()
  /** By peer, the origins that it has relayed. All are known, so a set of the same size is the same set. */
  readonly #heard: readonly Set<PeerId>[]
  #decided = false

  constructor(private readonly context: Pick<Context, 'n' | 'f' | 'self' | 'lattice'>) {
    this.#heard = everyPeer(context.n).map(() => new Set())
  }

  propose(value: Json): Step<Relay> {
    return this.#hear(this.context.self, { origin: this.context.self, value })
  }

  receive(from: PeerId, { origin, value }: Relay): Step<Relay> {
    const invented = origin === this.context.self && !this.#known.has(origin)
    return invented ? new Step<Relay>().blame(from, 'invented-value') : this.#hear(from, { origin, value })
  }

  #hear(from: PeerId, contribution: Contribution): Step<Relay> {
    const { self, lattice } = this.context
    const { origin } = contribution
    const step = new Step<Relay>()
    itemAt(this.#heard, from).add(origin)
    // Relaying goes on after the decision, since others may need this peer in their quorum.
    if (!this.#known.has(origin)) {
      this.#known.set(origin, contribution)
      itemAt(this.#heard, self).add(origin)
      step.send('all', { type: 'relay', ...contribution })
      if (from !== origin) step.reach('second-hand-value')
    }
    if (this.#decided || !this.#known.has(self) || !this.#hasEquivalenceQuorum()) return step
    this.#decided = true
    return step.decide(decisionOf(lattice, [...this.#known.values()]))
  }

  #hasEquivalenceQuorum(): boolean {
    const { n, f } = this.context
    return this.#heard.filter(({ size }) => size === this.#known.size).length >= n - f
  }
}
