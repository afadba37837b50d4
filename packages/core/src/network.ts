// When each packet arrives. Both runtimes ask this, so a scenario's network means the same in each.
import type { Random } from '#lattice'
import type { PeerId } from './roster.js'
import type { Input } from './runtime.js'
import type { Message } from './statement.js'

/** Peers that are in no group form one more. */
export type Groups = readonly (readonly PeerId[])[]

export interface Partition {
  readonly groups: Groups
  readonly from: number
  readonly until: number
}

export interface Flight {
  readonly from: PeerId
  readonly to: PeerId
  readonly now: number
  /** Absent for bytes that are no message. */
  readonly message: Message | undefined
}

/** Chooses a packet's delay in milliseconds, or leaves it to the network with `undefined`. It must be finite. */
export type Scheduler = (flight: Flight) => number | undefined

/** Takes every packet from the network until its end, and hands them over one by one. Only a simulator can have one. */
export interface Dispatcher<T> {
  readonly until: number
  /** The time between two packets. */
  readonly pace: number
  given(peer: PeerId, input: Input): void
  /** The peer has decided, or answered an operation. */
  finished(peer: PeerId): void
  hold(flight: Flight, packet: T): void
  /** The packet that arrives now. With none, it is not asked again until it is given another. */
  next(now: number): T | undefined
  readonly isHolding: boolean
  /** All that it still holds at its end, in their order of arrival. */
  release(): T[]
}

/** All times are in milliseconds. */
export interface Conditions {
  readonly delay: number
  /** In place of `delay`, where links differ. */
  readonly delayBetween?: (from: PeerId, to: PeerId) => number
  /** Up to this much more, at random. */
  readonly jitter: number
  readonly partitions: readonly Partition[]
  /** Whether a packet may overtake an earlier one on its link. */
  readonly reorder: boolean
  /** From this time on, whatever is or was sent arrives within the delay and the jitter. */
  readonly timelyFrom?: number
  readonly scheduler?: Scheduler
  readonly dispatcher?: <T>() => Dispatcher<T>
}

export function separates(groups: Groups, a: PeerId, b: PeerId): boolean {
  return groups.findIndex((group) => group.includes(a)) !== groups.findIndex((group) => group.includes(b))
}

export class Network {
  readonly #partitions: readonly Partition[]
  readonly #lastArrival: Float64Array

  constructor(
    private readonly conditions: Conditions,
    private readonly n: number,
    private readonly random: Random,
  ) {
    this.#partitions = conditions.partitions.toSorted((a, b) => a.from - b.from)
    this.#lastArrival = new Float64Array(n * n)
  }

  /** `message` is called only if a scheduler needs it. */
  arrival(from: PeerId, to: PeerId, now: number, message: () => Message | undefined): number {
    const { jitter, reorder, scheduler, timelyFrom = Infinity } = this.conditions
    const delay = this.conditions.delayBetween?.(from, to) ?? this.conditions.delay
    const transit = scheduler?.({ from, to, now, message: message() }) ?? delay + jitter * this.random.next()
    let arrival = now + transit
    for (const { groups, from: start, until } of this.#partitions) {
      const meets = now < until && arrival >= start
      if (meets && separates(groups, from, to)) arrival = Math.max(arrival, until + transit)
    }
    arrival = Math.min(arrival, Math.max(now, timelyFrom) + delay + jitter)
    if (reorder) return arrival
    const link = from * this.n + to
    return (this.#lastArrival[link] = Math.max(arrival, this.#lastArrival[link] ?? 0))
  }
}
