// Two camps hear nothing of each other, so their quorums meet only in the peers between them. Those are told no new
// value while anything else can happen, and so each camp gets as far as it can on a value that the other lacks.
// Otherwise the peer with the highest priority works, and priorities change at random steps.
import { itemAt, type PeerId } from '#core'
import type { Random } from '#lattice'
import { type Adaptive, cheapest, type Held, type Policy, type PolicyContext } from './policy.js'

const options = {
  left: { kind: 'peers', summary: 'one camp; by default, the first f peers' },
  right: { kind: 'peers', summary: 'the other; by default, the last f' },
  ajar: { kind: 'flag', summary: 'whether the values of the right camp pass freely', default: false },
} as const

const [LEFT, BETWEEN, RIGHT] = [-1, 0, 1]

/** Each breach outweighs the next, and any priority, which is from 0 to 1. */
const COSTS = { crossing: 6, mixing: 4, admitting: 2, lot: 1e-7 }
/** The chance that a delivery changes its owner's priority. */
const RESTLESSNESS = [0.01, 0.03, 0.1]

class Gate implements Policy {
  /** By peer. */
  readonly #sides: readonly number[]
  #priorities: number[] = []
  #restlessness = 0
  /** The camp that the peers in between do their own work with. */
  #leaning = 0
  #hasAdmitted = false

  constructor(
    private readonly context: PolicyContext<typeof options>,
    private random: Random,
  ) {
    const { peers, f } = context
    const { left = peers.slice(0, f), right = peers.slice(peers.length - f) } = context.options
    this.#sides = peers.map((peer) => Number(right.includes(peer)) - Number(left.includes(peer)))
  }

  begin(random: Random): void {
    this.random = random
    this.#priorities = this.#sides.map(() => random.next())
    this.#restlessness = random.pick(RESTLESSNESS)
    this.#leaning = random.pick([LEFT, RIGHT])
  }

  finished(peer: PeerId): void {
    this.#priorities[peer] = this.random.next()
  }

  choose<H extends Held>(packets: readonly H[]): H {
    const chosen = cheapest(packets, (packet) => this.#costOf(packet)) as H
    this.#hasAdmitted ||= this.#admits(chosen)
    if (this.random.chance(this.#restlessness)) this.#priorities[chosen.owner] = this.random.next()
    return chosen
  }

  #admits({ from, to, words }: Held): boolean {
    const isFree = this.context.options.ajar && this.#sides[from] === RIGHT
    return this.#sides[to] === BETWEEN && !isFree && this.context.knowledge.newsTo(to, words) > 0
  }

  /** Whether it would carry a value that was admitted into the other camp. */
  #mixes({ from, to, words }: Held): boolean {
    const isFree = this.context.options.ajar && this.#sides[to] === LEFT
    return this.#sides[from] === BETWEEN && !isFree && this.context.knowledge.newsTo(to, words) > 0
  }

  #breachBy(packet: Held): number {
    const [source, target] = [itemAt(this.#sides, packet.from), itemAt(this.#sides, packet.to)]
    const isGoBetweens = this.#sides[packet.owner] === BETWEEN
    if (source * target < 0 || (isGoBetweens && this.#leaning * (source + target) < 0)) return COSTS.crossing
    if (this.#mixes(packet) || (isGoBetweens && this.#hasAdmitted)) return COSTS.mixing
    return this.#admits(packet) ? COSTS.admitting : 0
  }

  #costOf(packet: Held): number {
    return this.#breachBy(packet) - itemAt(this.#priorities, packet.owner) + COSTS.lot * packet.lot
  }
}

export const gate: Adaptive<typeof options> = {
  name: 'gate',
  options,
  adopt: (context, random) => new Gate(context, random),
}
