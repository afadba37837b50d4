// The turns of the `miser` scheduler. In each, one peer gets on with its work and the others only answer it.
import { everyPeer, type PeerId } from '#core'
import type { Random } from '#lattice'
import type { WordSet } from '../words.js'

export interface Turn {
  readonly lead: PeerId
  /** The words that the lead seeks out. It shuns the rest. */
  readonly wanted: WordSet
  /** How many times worse it is to take a word that the lead shuns than to give one away. */
  readonly wariness: number
  /** 1 to put the lead's own work first, −1 what others have sent it, and 0 neither. */
  readonly focus: number
  /** 1 to prefer old packets, −1 new ones, and 0 neither. */
  readonly patience: number
  /** By peer, from 0 to 1: how little the lead likes to deal with it. */
  readonly distances: readonly number[]
  /** The chance that the turn ends sooner than give a rare word away. */
  readonly qualm: number
  /** How many more it may deliver. */
  packets: number
}

/** A careless turn sets a trap, and a strict one springs it. A stretch of turns has one of these shares of the latter. */
const STRICTNESS = [0, 0.3, 0.7, 1]
/** How often a turn keeps the lead of the one before it, and how often a lead keeps its likings. */
const [SAME_LEAD, SAME_DISTANCES] = [0.3, 0.7]
/** How often a peer that has nothing left to do is passed over. */
const PASSED_OVER = 0.9
/** For each peer. It is enough for several round trips. */
const PACKETS = 20
const WARY = 30
const ALL_WORDS = -1

export class Turns {
  readonly #distances: (readonly number[])[] = []
  #last: Turn | undefined
  #random: Random | undefined
  #strictness = 0

  constructor(
    private readonly n: number,
    private readonly resting: ReadonlySet<PeerId>,
  ) {}

  /** Another stream of choices begins another stretch. */
  draw(random: Random): Turn {
    if (random !== this.#random) [this.#random, this.#strictness] = [random, random.pick(STRICTNESS)]
    const lead = this.#drawLead(random)
    const kept = random.chance(SAME_DISTANCES) ? this.#distances[lead] : undefined
    const distances = (this.#distances[lead] = kept ?? everyPeer(this.n).map(() => random.next()))
    const most = PACKETS * this.n
    const manner = random.chance(this.#strictness)
      ? {
          wanted: 0,
          wariness: random.pick([1, WARY, WARY, WARY]),
          focus: 1,
          qualm: random.pick([0, 0, 0.3]),
          packets: most,
        }
      : {
          wanted: random.chance(0.6) ? random.int(0, 2 ** 30) : random.pick([0, ALL_WORDS]),
          wariness: random.pick([1, WARY]),
          focus: random.pick([1, 1, 0, -1]),
          qualm: random.pick([0.3, 0.9]),
          packets: random.chance(0.4) ? most : Math.floor((most / 3) ** random.next()),
        }
    return (this.#last = { lead, distances, patience: random.pick([0, 0, 1, -1]), ...manner })
  }

  #drawLead(random: Random): PeerId {
    let lead = this.#last && random.chance(SAME_LEAD) ? this.#last.lead : random.int(0, this.n - 1)
    while (this.resting.has(lead) && random.chance(PASSED_OVER)) lead = random.int(0, this.n - 1)
    return lead
  }
}
