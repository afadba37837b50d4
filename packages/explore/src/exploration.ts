// A search from its options to its result, whatever its cases are.
import { availableParallelism } from 'node:os'
import { InputError } from '#core'
import type { Verdict } from '#lab'
import { exploreLimits } from './limits.js'
import { type Attempt, type Breeder, type Failure, search, type Shard, shareOf } from './search.js'
import type { Shrunk, ShrinkOptions } from './simplify.js'
import type { Remark } from './teller.js'
import type { Thoroughness } from './thoroughness.js'
import { Threads } from './threads.js'

export type SearchProgress =
  | { readonly phase: 'searching'; readonly runs: number; readonly reached: number; readonly paths: number }
  | { readonly phase: 'shrinking'; readonly steps: number }

export interface ExploreOptions {
  readonly runs?: number
  /** Milliseconds of searching. Without it or `runs`, a minute. */
  readonly time?: number
  readonly jobs?: number
  /** The part of the cases that it runs, where several machines share a search. */
  readonly shard?: Shard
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
  /** As `K/N`. */
  readonly shard?: string
  readonly thoroughness?: Thoroughness
  readonly failure?: Failure & { readonly simplifications: number; readonly explanation?: readonly Remark[] }
}

const DEFAULT_TIME = 60_000

/** What is searched. */
export interface Subject<Trial, Parent, Witness> {
  readonly id: string
  /** The rare paths that its runs may reach. */
  readonly paths: readonly string[]
  /** The program of its threads, and what they are given. */
  readonly program: URL
  readonly search: { readonly seed: number }
  /** Cases that a thread is given at once. */
  readonly batch: number
  readonly breeder: Breeder<Trial, Parent>
  thoroughness?(): Thoroughness
  shrink(failed: Trial & { readonly failure: Failure }, options: ShrinkOptions): Promise<Shrunk<Witness>>
}

/** `witness` is the smallest failing run that was found. The options are checked before `prepare` is called. */
export async function exploreSubject<Trial extends Attempt, Parent, Witness>(
  prepare: () => Promise<Subject<Trial, Parent, Witness>>,
  options: ExploreOptions,
): Promise<{ exploration: Exploration; witness?: Witness }> {
  const {
    runs = Infinity,
    jobs = Math.min(availableParallelism(), exploreLimits.jobs),
    shard,
    signal,
    onProgress,
  } = options
  const { time = options.runs === undefined ? DEFAULT_TIME : undefined } = options
  if (runs < 1) throw new InputError('--runs: a search needs at least one run')
  if (jobs < 1 || jobs > exploreLimits.jobs)
    throw new InputError(`--jobs: choose from 1 to ${exploreLimits.jobs}`)
  if (shard && !(shard.index >= 1 && shard.index <= shard.count && shard.count <= exploreLimits.shards))
    throw new InputError(`--shard: K/N needs K from 1 to N, and N up to ${exploreLimits.shards}`)
  const subject = await prepare()
  const { id, paths: declared, batch, breeder } = subject
  const { seed } = subject.search
  const threads = new Threads<Trial, Parent>(subject.program, subject.search, jobs)
  const stop = (): void => void threads.stop()
  const timer = time === undefined ? undefined : setTimeout(stop, time)
  signal?.addEventListener('abort', stop)
  if (signal?.aborted) stop()
  const begun = performance.now()
  const { failed, paths, ...counts } = await search({
    seed,
    runs,
    batch,
    shard,
    breeder,
    attempt: (cases) => threads.attempt(cases),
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
  const shrunk = failed && (await subject.shrink(failed, { simplifies: options.shrink, signal, onStep }))
  const isDone =
    options.runs === undefined
      ? counts.runs > 0 && !signal?.aborted
      : counts.runs === shareOf(runs, batch, shard)
  const exploration: Exploration = {
    version: 1,
    protocol: id,
    seed,
    verdict: failure?.verdict ?? (isDone ? 'holds' : 'inconclusive'),
    ...counts,
    violations: failure?.verdict === 'violated' ? 1 : 0,
    seconds,
    paths: Object.fromEntries([...declared.map((path) => [path, 0] as const), ...paths]),
    ...(shard && { shard: `${shard.index}/${shard.count}` }),
    ...(subject.thoroughness && { thoroughness: subject.thoroughness() }),
    ...(failure && shrunk && { failure: { ...failure, simplifications: shrunk.steps } }),
  }
  return { exploration, witness: shrunk?.witness }
}
