// Lets one peer at a time get on with its work and gives away as little as it can, so that peers decide on as little as
// their protocol lets them.
import { itemAt, type PeerId } from '#core'
import type { Random } from '#lattice'
import { type Adaptive, cheapest, type Held, type Policy, type PolicyContext } from './policy.js'
import { type Turn, Turns } from './turns.js'

/** What delivering a packet costs. Giving away a word that one peer alone holds costs 2. */
const COSTS = { ahead: 1, wanted: -2, distraction: 0.3, age: 0.05, distance: 0.01, lot: 0.002 }
/** A word is worth more than this until a quorum has heard it. */
const RARE = 0.5

class Miser implements Policy {
  readonly #turns: Turns
  #turn: Turn | undefined

  constructor(
    private readonly context: PolicyContext,
    private random: Random,
  ) {
    this.#turns = new Turns(context.peers.length, context.resting)
  }

  begin(random: Random): void {
    this.random = random
    this.#turn = undefined
  }

  finished(peer: PeerId): void {
    if (this.#turn?.lead === peer) this.#turn = undefined
  }

  choose<H extends Held>(packets: readonly H[]): H {
    let chosen = this.#turn && this.#within(this.#turn, packets)
    while (chosen === undefined) chosen = this.#within((this.#turn = this.#turns.draw(this.random)), packets)
    return chosen
  }

  /** Nothing, if the turn is over. */
  #within<H extends Held>(turn: Turn, packets: readonly H[]): H | undefined {
    const { lead, patience, wanted } = turn
    if (turn.packets-- <= 0) return undefined
    const chosen = cheapest(packets, (packet, index) =>
      this.#concerns(lead, packet)
        ? this.#costOf(packet, turn) + (COSTS.age * patience * index) / packets.length
        : Infinity,
    )
    if (chosen === undefined) return undefined
    const { to, words } = chosen
    const leaks = this.context.knowledge.newsTo(to, to === lead ? words & ~wanted : words) > RARE
    return leaks && this.random.chance(turn.qualm) ? undefined : chosen
  }

  /** On a link that keeps order, the lead's answers stand in the way of its own work. */
  #concerns(lead: PeerId, { from, to, owner }: Held): boolean {
    return to === lead || (from === lead && (owner === lead || this.context.keepsOrder))
  }

  #costOf(
    { from, to, words, owner, isAhead, lot }: Held,
    { lead, wanted, wariness, focus, distances }: Turn,
  ): number {
    const { knowledge } = this.context
    // Whoever is asked may answer with all that it has said before.
    const taken = to === lead ? words : knowledge.saidBy(to)
    return (
      (to === lead ? 0 : knowledge.worthTo(to, words)) +
      wariness * (knowledge.worthTo(lead, taken & ~wanted) + (isAhead ? COSTS.ahead : 0)) +
      COSTS.wanted * knowledge.newsTo(lead, taken & wanted) +
      (owner === lead ? 0 : COSTS.distraction * focus) +
      COSTS.distance * itemAt(distances, to === lead ? from : to) +
      COSTS.lot * lot
    )
  }
}

export const miser: Adaptive = {
  name: 'miser',
  options: {},
  adopt: (context, random) => new Miser(context, random),
}
