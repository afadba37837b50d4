// Tests whether a value reaches everyone. In each wave of inputs, the first peer to decide is told nothing new while
// anything else can happen. The others then work one by one and hear all they can. One gets its answers last, and the least.
import { everyPeer, itemAt, type PeerId } from '#core'
import type { Random } from '#lattice'
import { sizeOf } from '../words.js'
import { type Adaptive, cheapest, type Held, type Policy, type PolicyContext } from './policy.js'

/** Each outweighs all that follow it. A priority is from 0 to 1, and 1 more for a peer with a new input. */
const COSTS = { leak: 8, straggling: 4, priority: 1, answer: 1e-4, word: 1e-6, lot: 1e-9 }
/** Of the waves. Those without a straggler leave the peers less alike. */
const STRAGGLING = 0.6

class Straggler implements Policy {
  #priorities: number[] = []
  #straggler: PeerId | undefined
  /** The first to decide in this wave. */
  #spared: PeerId | undefined
  #hasDelivered = false

  constructor(
    private readonly context: PolicyContext,
    private random: Random,
  ) {}

  begin(random: Random): void {
    const everyone = everyPeer(this.context.peers.length)
    this.random = random
    this.#priorities = everyone.map(() => random.next())
    this.#straggler = random.chance(STRAGGLING) ? random.pick(everyone) : undefined
    this.#spared = undefined
    this.#hasDelivered = false
  }

  given(peer: PeerId): void {
    if (this.#hasDelivered) this.begin(this.random)
    this.#priorities[peer] = 1 + this.random.next()
  }

  finished(peer: PeerId): void {
    this.#spared ??= peer
  }

  choose<H extends Held>(packets: readonly H[]): H {
    this.#hasDelivered = true
    return cheapest(packets, (packet) => this.#costOf(packet)) as H
  }

  #costOf({ from, to, owner, words, lot }: Held): number {
    const { knowledge } = this.context
    const isAnswer = owner !== from
    const straggles = isAnswer && (from === this.#straggler || to === this.#straggler)
    const hearsLittle = owner === this.#straggler || this.#spared === undefined
    return (
      (to === this.#spared && knowledge.newsTo(to, words) > 0 ? COSTS.leak : 0) +
      (straggles ? COSTS.straggling : 0) -
      COSTS.priority * itemAt(this.#priorities, owner) +
      (isAnswer ? COSTS.answer + COSTS.word * (hearsLittle ? 1 : -1) * sizeOf(words) : 0) +
      COSTS.lot * lot
    )
  }
}

export const straggler: Adaptive = {
  name: 'straggler',
  options: {},
  adopt: (context, random) => new Straggler(context, random),
}
