// Searches a protocol's inputs, schedules and attacks for a run that does not hold.
import { availableParallelism } from 'node:os'
import { InputError, parseShape } from '#core'
import type { Plan, Scenario, Verdict } from '#lab'
import { type Overrides, withScenario } from '#lab/scenario/load'
import { defaults } from '#lab/scenario/resolve'
import { scenarioSchema } from '#lab/scenario/schema'
import { Cases } from './cases.js'
import { exploreLimits } from './limits.js'
import { search } from './search.js'
import { shrink } from './shrink.js'
import { Threads } from './threads.js'
import type { Failure } from './trial.js'

export type SearchProgress =
  | { readonly phase: 'searching'; readonly runs: number; readonly reached: number; readonly paths: number }
  | { readonly phase: 'shrinking'; readonly steps: number }

export interface ExploreOptions {
  readonly runs?: number
  /** Milliseconds of searching. Without it or `runs`, a minute. */
  readonly time?: number
  readonly jobs?: number
  /** Whether to make a failing run small. */
  readonly shrink: boolean
  readonly signal?: AbortSignal
  readonly onProgress?: (progress: SearchProgress) => void
}

/** What `hasse explore --json` prints. */
export interface Exploration {
  readonly version: 1
  readonly protocol: string
  readonly seed: number
  readonly verdict: Verdict
  readonly runs: number
  /** The search ends at the first, so there is at most one. */
  readonly violations: number
  readonly events: number
  /** Of searching, without the shrinking. */
  readonly seconds: number
  /** For each of the protocol's rare paths, how many runs reached it. */
  readonly paths: Readonly<Record<string, number>>
  readonly failure?: Failure & { readonly simplifications: number }
}

const DEFAULT_TIME = 60_000

/** The first case is resolved here, so that a mistake in the scenario is reported with its place. */
async function prepare(written: unknown, base: string): Promise<{ cases: Cases; first: Plan }> {
  parseShape(scenarioSchema, written)
  const { protocol = defaults.protocol, seed = defaults.seed, ...rest } = written as Scenario
  const cases = await Cases.of({ scenario: { protocol, seed, ...rest }, base, seed })
  return { cases, first: await cases.resolve((await cases.draw(0)).scenario) }
}

/** `witness` is the smallest failing run that was found. */
export async function explore(
  source: string | undefined,
  overrides: Overrides,
  options: ExploreOptions,
): Promise<{ exploration: Exploration; witness?: Plan }> {
  const {
    runs = Infinity,
    jobs = Math.min(availableParallelism(), exploreLimits.jobs),
    signal,
    onProgress,
  } = options
  const { time = options.runs === undefined ? DEFAULT_TIME : undefined } = options
  if (runs < 1) throw new InputError('--runs: a search needs at least one run')
  if (jobs < 1 || jobs > exploreLimits.jobs)
    throw new InputError(`--jobs: choose from 1 to ${exploreLimits.jobs}`)
  const { cases, first } = await withScenario(source ?? {}, overrides, prepare)
  const { id, paths: declared = [] } = first.protocol
  const { seed } = cases.search
  const threads = new Threads(cases.search, jobs)
  const stop = (): void => void threads.stop()
  const timer = time === undefined ? undefined : setTimeout(stop, time)
  signal?.addEventListener('abort', stop)
  if (signal?.aborted) stop()
  const begun = performance.now()
  const { failed, paths, ...counts } = await search({
    seed,
    runs,
    attempt: (batch) => threads.attempt(batch),
    onProgress(tally) {
      const reached = declared.filter((path) => tally.paths.has(path)).length
      onProgress?.({ phase: 'searching', runs: tally.runs, reached, paths: declared.length })
    },
  }).finally(() => {
    clearTimeout(timer)
    signal?.removeEventListener('abort', stop)
    return threads.stop()
  })
  const failure = failed?.failure
  const seconds = Math.round(performance.now() - begun) / 1000
  const onStep = (steps: number): void => onProgress?.({ phase: 'shrinking', steps })
  const shrunk = failed && (await shrink(cases, failed, { simplifies: options.shrink, signal, onStep }))
  const isDone = options.runs === undefined ? counts.runs > 0 && !signal?.aborted : counts.runs === runs
  const exploration: Exploration = {
    version: 1,
    protocol: id,
    seed,
    verdict: failure?.verdict ?? (isDone ? 'holds' : 'inconclusive'),
    ...counts,
    violations: failure?.verdict === 'violated' ? 1 : 0,
    seconds,
    paths: Object.fromEntries([...declared.map((path) => [path, 0] as const), ...paths]),
    ...(failure && shrunk && { failure: { ...failure, simplifications: shrunk.steps } }),
  }
  return { exploration, witness: shrunk?.plan }
}
