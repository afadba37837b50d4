// From what a user wrote under `scheduler` to one function that delays messages.
import * as v from 'valibot'
import {
  type Ambush,
  type Conditions,
  duration,
  isList,
  isRecord,
  mapping,
  type Options,
  parseOptions,
  parseShape,
  type Path,
  quoted,
  type Scheduler,
  ShapeError,
  suggestion,
  type Vocabulary,
  wholeNumber,
} from '#core'
import { Random } from '#lattice'
import { adversaryLimits } from '../limits.js'
import { AdaptiveDispatcher, type Dispatch } from './adaptive/dispatcher.js'
import { gate } from './adaptive/gate.js'
import { miser } from './adaptive/miser.js'
import type { Adaptive } from './adaptive/policy.js'
import { stale } from './adaptive/stale.js'
import { straggler } from './adaptive/straggler.js'
import { classes } from './classes.js'
import { flicker } from './flicker.js'
import { reorder } from './reorder.js'
import { split } from './split.js'
import { spotlight } from './spotlight.js'
import { starve } from './starve.js'
import { remembering, type Strategy, type StrategyContext } from './strategy.js'
import { subsets } from './subsets.js'
import { someText } from './words.js'

export const builtInSchedulers: readonly Strategy[] = [
  starve,
  split,
  flicker,
  reorder,
  subsets,
  classes,
  spotlight,
]

const adaptiveSchedulers: readonly Adaptive[] = [miser, gate, straggler, stale]

const spanOptions = {
  since: { kind: 'duration', summary: 'when it begins' },
  until: { kind: 'duration', summary: 'when it ends, and lets go of all that it holds', default: '1s' },
  types: { kind: 'types', summary: 'the messages that it may hold; by default, all' },
  mentioning: { kind: 'text', summary: 'a text that a message must hold, such as an element of a set' },
  pattern: { kind: 'count', summary: 'another number gives other random choices' },
  branches: { kind: 'json', summary: 'times from which it follows another pattern', default: [] },
} as const

const branchesSchema = v.pipe(
  v.array(mapping({ at: duration, pattern: wholeNumber(0) })),
  v.maxLength(adversaryLimits.branches, `a scheduler has at most ${adversaryLimits.branches} branches`),
)

/** A scheduler as one network has it. */
export interface ResolvedScheduler {
  readonly strategy: Strategy | Adaptive
  readonly options: Options<typeof spanOptions>
  /** In order of time. */
  readonly branches: v.InferOutput<typeof branchesSchema>
}

function isAdaptive(strategy: ResolvedScheduler['strategy']): strategy is Adaptive {
  return 'adopt' in strategy
}

function strategyOf(ambush: Ambush): Strategy {
  const { name, summary } = ambush
  const create: Strategy['create'] =
    ({ peers }) =>
    ({ from, to, message, now }) => {
      const time =
        message &&
        ambush.release({ from, to, now, message, fromName: peers[from] ?? '', toName: peers[to] ?? '' })
      return time !== undefined && time > now + 1 ? time - now : undefined
    }
  return { name, summary, options: {}, create }
}

function resolveOne(
  spec: unknown,
  known: readonly ResolvedScheduler['strategy'][],
  vocabulary: Vocabulary,
  at: Path,
): ResolvedScheduler {
  const { use, ...given } = isRecord(spec) ? spec : { use: spec }
  if (typeof use !== 'string')
    throw new ShapeError(at, `expected a name or { use: NAME, …options }, found ${quoted(spec)}`)
  const strategy = known.find(({ name }) => name === use.trim().toLowerCase())
  if (strategy === undefined) {
    const names = known.map(({ name }) => name)
    throw new ShapeError(at, `there is no scheduler ${quoted(use)}; ${suggestion(use, names)}`)
  }
  const { until, pattern, branches: forks } = spanOptions
  const specs = {
    ...strategy.options,
    ...(isAdaptive(strategy) ? { until, pattern, branches: forks } : spanOptions),
  }
  const options = parseOptions(specs, given, vocabulary, at) as ResolvedScheduler['options']
  if (options.until <= (options.since ?? 0)) throw new ShapeError(at, 'it must end after it begins')
  const branches = parseShape(branchesSchema, options.branches, [...at, 'branches'])
  if (branches.length > 0 && !isAdaptive(strategy) && !strategy.periodic)
    throw new ShapeError([...at, 'branches'], `${strategy.name} does not choose by time, so it cannot branch`)
  return { strategy, options, branches: branches.toSorted((a, b) => a.at - b.at) }
}

/** `spec` is a name, `{ use, …options }` or a list of those. Throws a `ShapeError`. */
export function resolveSchedulers(
  spec: unknown,
  ambushes: readonly Ambush[],
  vocabulary: Vocabulary,
  at: Path,
): ResolvedScheduler[] {
  const known = [...ambushes.map(strategyOf), ...builtInSchedulers, ...adaptiveSchedulers]
  if (!isList(spec)) return [resolveOne(spec, known, vocabulary, at)]
  if (spec.length > adversaryLimits.schedulers)
    throw new ShapeError(at, `a network has at most ${adversaryLimits.schedulers} schedulers`)
  const schedulers = spec.map((item, i) => resolveOne(item, known, vocabulary, [...at, i]))
  const adaptive = schedulers.map(({ strategy }) => strategy).find(isAdaptive)
  if (adaptive && spec.length > 1)
    throw new ShapeError(at, `${adaptive.name} chooses every delivery, so it must be the only scheduler`)
  return schedulers
}

function patternAt({ options, branches }: ResolvedScheduler, time: number): number {
  return branches.findLast(({ at }) => at <= time)?.pattern ?? options.pattern ?? 0
}

/** Where several would hold a message, the longest wins. */
export function hostileScheduler(
  schedulers: readonly ResolvedScheduler[],
  { seed, ...cast }: Pick<StrategyContext, 'peers' | 'f' | 'liars'> & { readonly seed: number },
): Scheduler {
  const parts = schedulers.flatMap((scheduler) => {
    const { strategy, options } = scheduler
    if (isAdaptive(strategy)) return []
    const { since = 0, until, types, mentioning } = options
    const chosen = (label: string, time = -1): Random =>
      new Random(seed, strategy.name, patternAt(scheduler, time), label)
    const isSecret = mentioning === undefined ? undefined : (text: string): boolean => text === mentioning
    return { since, until, types, isSecret, choose: strategy.create({ ...cast, options, chosen }) }
  })
  return (flight) => {
    const { now, message } = flight
    let longest: number | undefined
    for (const { since, until, types, isSecret, choose } of parts) {
      const applies = now >= since && now < until && types?.includes(message?.type ?? '') !== false
      const hold = applies ? choose(flight) : undefined
      if (hold === undefined || (isSecret && !someText(message, isSecret))) continue
      longest = Math.max(longest ?? 0, Math.min(hold, until - now))
    }
    return longest
  }
}

/** Gives nothing unless the scheduler is adaptive. */
export function hostileDispatcher(
  [scheduler]: readonly ResolvedScheduler[],
  { seed, ...cast }: Pick<Dispatch, 'peers' | 'f' | 'keepsOrder'> & { readonly seed: number },
): Conditions['dispatcher'] {
  if (scheduler === undefined || !isAdaptive(scheduler.strategy)) return undefined
  const { strategy, options } = scheduler
  return () => {
    const streamOf = remembering((pattern: number) => new Random(seed, strategy.name, pattern))
    const randomAt = (time: number): Random => streamOf(patternAt(scheduler, time))
    return new AdaptiveDispatcher(strategy, { ...cast, options, until: options.until, randomAt })
  }
}
