// Steps towards a lost value: a peer of a long-lived protocol comes to rest without one, and depends on others to wake it.
import type { WordSet } from '#adversary'
import { everyPeer, itemAt } from '#core'
import type { Coverage } from '../coverage.js'
import { isBroadcast, isWithin, type WordStep } from './steps.js'

/** Counts past this are all alike. */
const MANY = 3

interface Watched {
  own: WordSet
  decided: WordSet
  /** The broadcasts that have reached it, and are not within its decision. */
  offers: WordSet[]
  /** Those that are on their way to it, by packet. */
  readonly incoming: Map<number, WordSet>
  /** Whether it has decided, and begun nothing since. */
  rests: boolean
  /** The word that it then lacked, if any. */
  lacks: WordSet
}

export class StrandingWatcher {
  readonly #peers: readonly Watched[]

  constructor(
    private readonly n: number,
    private readonly coverage: Coverage,
  ) {
    this.#peers = everyPeer(n).map(() => ({
      own: 0,
      decided: 0,
      offers: [],
      incoming: new Map(),
      rests: false,
      lacks: 0,
    }))
  }

  see({ time, peer, given = 0, cause, sent, outcome }: WordStep): void {
    const watched = itemAt(this.#peers, peer)
    watched.own |= given
    if (cause) this.#receive(watched, cause.seq * this.n + cause.from)
    const broadcasts = sent.filter(isBroadcast)
    for (const { words, packets } of broadcasts)
      for (const { to, seq } of packets) itemAt(this.#peers, to).incoming.set(seq * this.n + peer, words)
    if (outcome !== undefined) this.#decide(watched, outcome)
    if (broadcasts.length > 0) watched.rests = false
    else if (outcome !== undefined) this.#survey(time)
  }

  #receive({ incoming, offers, decided }: Watched, packet: number): void {
    const words = incoming.get(packet) ?? 0
    incoming.delete(packet)
    if (!isWithin(words, decided) && !offers.includes(words)) offers.push(words)
  }

  /** It lacks a word of its own, or one of an offer that held all that it has just gained. */
  #decide(watched: Watched, outcome: WordSet): void {
    const gained = outcome & ~watched.decided
    const decided = (watched.decided |= outcome)
    watched.offers = watched.offers.filter((words) => !isWithin(words, decided))
    const spurned = watched.offers.find((words) => isWithin(gained, words)) ?? 0
    const lacking = watched.own & ~decided || spurned & ~decided
    watched.lacks = lacking & -lacking
    watched.rests = true
  }

  /** The fewer peers are busy, and the less is on its way, the less can still wake a peer. */
  #survey(time: number): void {
    const busy = this.#peers.filter(({ rests }) => !rests).length
    for (const [peer, { rests, lacks, own, incoming }] of this.#peers.entries()) {
      if (!rests || lacks === 0) continue
      const others = everyPeer(this.n).filter((other) => other !== peer)
      const rescuers = others.filter((other) => !isWithin(lacks, itemAt(this.#peers, other).decided))
      const help = [...incoming.values()].filter((words) => isWithin(lacks, words)).length
      const counts = [rescuers.length, busy, help].map((count) => Math.min(count, MANY)).join()
      this.coverage.add(`${isWithin(lacks, own)} ${counts}`, { time, peer, rescuers })
    }
  }
}
