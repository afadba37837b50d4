// The contract of an adaptive scheduler, the adversary of the proofs: it sees every packet in flight and what each peer
// knows, and chooses what arrives next.
import type { AnyMessage, Options, OptionSpecs, PeerId } from '#core'
import type { Random } from '#lattice'
import type { WordSet } from '../words.js'
import type { Knowledge } from './knowledge.js'

export interface Held {
  readonly from: PeerId
  readonly to: PeerId
  readonly message: AnyMessage | undefined
  readonly words: WordSet
  /** Whose work it is: the asker's if it is an answer, and otherwise its sender's. */
  readonly owner: PeerId
  /** Whether it is an answer with a higher number than the asker knew. */
  readonly isAhead: boolean
  /** From 0 to 1, to break ties. */
  readonly lot: number
}

/** Its choices are all that it has of chance, so a run that branches is the same until then. */
export interface Policy {
  /** At the start and at each branch. The stream is for every choice until the next. */
  begin(random: Random): void
  given?(peer: PeerId): void
  sent?(packet: Held): void
  /** The peer has decided, or answered an operation. */
  finished?(peer: PeerId): void
  /** The packets are those that may arrive next, in order of sending. There is at least one. With no choice, all wait for the next to be sent. */
  choose<H extends Held>(packets: readonly H[]): H | undefined
}

export interface PolicyContext<S extends OptionSpecs = OptionSpecs> {
  readonly peers: readonly string[]
  readonly f: number
  readonly keepsOrder: boolean
  readonly options: Options<S>
  readonly knowledge: Knowledge
  /** Peers that have decided or answered, and begun nothing since. */
  readonly resting: ReadonlySet<PeerId>
}

export interface Adaptive<S extends OptionSpecs = OptionSpecs> {
  readonly name: string
  readonly options: S
  adopt(context: PolicyContext<S>, random: Random): Policy
}

/** The first of those that cost the least, or nothing if all cost `Infinity`. */
export function cheapest<T>(items: readonly T[], costOf: (item: T, index: number) => number): T | undefined {
  let [chosen, least]: [T | undefined, number] = [undefined, Infinity]
  items.forEach((item, index) => {
    const cost = costOf(item, index)
    if (cost >= least) return
    chosen = item
    least = cost
  })
  return chosen
}
