// Holds some messages until a peer has gone on to another attempt, round or request, and then delivers them first. An
// answer to one request so meets the next. The others arrive over links of very different speeds.
import { type AnyMessage, equalData, type PeerId } from '#core'
import type { Random } from '#lattice'
import { remembering } from '../strategy.js'
import { type Adaptive, cheapest, type Held, type Policy, type PolicyContext } from './policy.js'

interface Fate {
  /** On a clock that moves with each delivery. */
  readonly due: number
  /** Of a late message: who must go on, and how far that peer must have got. */
  readonly awaits?: { readonly peer: PeerId; readonly progress: number }
}

/** How many times slower than the fastest link the slowest is. */
const SPREADS = [1, 3, 10, 100, 1000]

class Stale implements Policy {
  readonly #fates = new WeakMap<Held, Fate>()
  /** By peer: its latest message of each type, and how often it has sent one that differs from the one before. */
  readonly #latest: Map<string, AnyMessage>[]
  readonly #progress: number[]
  #clock = 0
  #fateOf!: (packet: Held) => Fate

  constructor(private readonly context: PolicyContext) {
    this.#latest = context.peers.map(() => new Map<string, AnyMessage>())
    this.#progress = context.peers.map(() => 0)
  }

  begin(random: Random): void {
    const n = this.context.peers.length
    const [spread, share, most] = [
      random.pick(SPREADS),
      random.pick([0, 0.1, 0.2, 0.4]),
      random.pick([1, 1, 2, 4]),
    ]
    const paces = Array.from({ length: n }, () => (random.chance(0.5) ? 1 : spread ** random.next()))
    const slownessOf = remembering((link: number) => spread ** random.next() * (paces[link % n] ?? 1))
    const lateShareOf = remembering<number>(() => share * random.pick([0, 1, 2]))
    this.#fateOf = ({ from, to, message, lot }) => {
      const due = this.#clock + slownessOf(from * n + to) * (0.5 + lot)
      if (!random.chance(lateShareOf(message?.type ?? ''))) return { due }
      const peer = random.chance(0.75) ? to : from
      return { due, awaits: { peer, progress: (this.#progress[peer] ?? 0) + random.int(1, most) } }
    }
  }

  sent(packet: Held): void {
    const { from, message } = packet
    const before = message && this.#latest[from]?.get(message.type)
    // An answer is no step of the answerer's own.
    if (message && packet.owner === from && !equalData(before, message)) {
      this.#latest[from]?.set(message.type, message)
      this.#progress[from] = (this.#progress[from] ?? 0) + 1
    }
    this.#fates.set(packet, this.#fateOf(packet))
  }

  choose<H extends Held>(packets: readonly H[]): H | undefined {
    const chosen = cheapest(packets, (packet) => {
      const { due = 0, awaits } = this.#fates.get(packet) ?? {}
      if (!awaits) return due
      if ((this.#progress[awaits.peer] ?? 0) >= awaits.progress) return -1
      // One that is needed comes last. One for a peer that has finished waits for its next input.
      return this.context.resting.has(packet.to) ? Infinity : Number.MAX_VALUE
    })
    const { due = 0, awaits } = (chosen && this.#fates.get(chosen)) ?? {}
    if (!awaits) this.#clock = Math.max(this.#clock, due)
    return chosen
  }
}

export const stale: Adaptive = { name: 'stale', options: {}, adopt: (context) => new Stale(context) }
