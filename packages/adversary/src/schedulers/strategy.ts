// The contract of a hostile scheduler. It may hold any message back, but only until its end, so a run must still finish.
import type { Options, OptionSpecs, PeerId, Scheduler } from '#core'
import type { Random } from '#lattice'
import { adversaryLimits } from '../limits.js'

export interface StrategyContext<S extends OptionSpecs = OptionSpecs> {
  readonly peers: readonly string[]
  readonly f: number
  /** A scheduler is in league with them. */
  readonly liars: readonly PeerId[]
  readonly options: Options<S>
  /**
   * The same stream for the same label, so that the processes of a mesh choose alike without talking. A choice that
   * is about one time follows the scheduler's latest branch before it.
   */
  readonly chosen: (label: string, time?: number) => Random
}

export interface Strategy<S extends OptionSpecs = OptionSpecs> {
  readonly name: string
  readonly summary: string
  /** Whether it chooses anew for each stretch of time, so that it can branch. */
  readonly periodic?: true
  readonly options: S
  /** A delay of `Infinity` holds a message until the scheduler's end. */
  create(context: StrategyContext<S>): Scheduler
}

export function defineStrategy<const S extends OptionSpecs>(strategy: Strategy<S>): Strategy<S> {
  return strategy
}

export const holdOptions = {
  by: { kind: 'duration', summary: 'the longest that it holds a message', default: '100ms' },
  even: { kind: 'flag', summary: 'whether it holds each that long, or some far less', default: false },
} as const

/** Spread over orders of magnitude, so that one held message can outlast a whole exchange of others. */
export function holdOf({ by, even }: Options<typeof holdOptions>, random: Random): number {
  return even || by <= 1 ? by : by ** random.next()
}

/** Keeps what is costly to choose again. */
export function remembering<T, K = string>(choose: (label: K) => T): (label: K) => T {
  const known = new Map<K, T>()
  return (label) => {
    const kept = known.get(label)
    if (kept !== undefined || known.has(label)) return kept as T
    if (known.size >= adversaryLimits.classes) known.clear()
    const chosen = choose(label)
    known.set(label, chosen)
    return chosen
  }
}
