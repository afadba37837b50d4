// The loop of a search. Batches are counted in order, and each breeds only from those a fixed distance before it, so
// what is found depends on the seed alone, and not on how many threads there are or how fast.
import { Random } from '#lattice'
import { several } from './chances.js'
import { exploreLimits } from './limits.js'

/** A run that did not hold. */
export interface Failure {
  readonly case: number
  readonly verdict: 'violated' | 'inconclusive'
  /** The first that was violated, or `null` if the run could not tell. */
  readonly property: string | null
  readonly text: string
}

/** What the run of one case showed. */
export interface Attempt {
  readonly events: number
  /** The rare paths that it reached. */
  readonly paths: readonly string[]
  readonly failure?: Failure
}

/** Cases with consecutive numbers. One without a parent is drawn afresh. */
export interface Batch<Parent> {
  readonly first: number
  readonly parents: readonly (Parent | undefined)[]
}

/** Learns of every run, and chooses the parents of later ones. */
export interface Breeder<Trial, Parent> {
  add(trial: Trial): void
  pick(random: Random): Parent | undefined
}

export interface Tally<Trial> {
  runs: number
  events: number
  /** For each rare path, how many runs reached it. */
  readonly paths: Map<string, number>
  /** It was the last run. */
  failed?: Trial & { readonly failure: Failure }
}

/** Of every `count` batches, it has the one at `index`, from 1. */
export interface Shard {
  readonly index: number
  readonly count: number
}

const WHOLE: Shard = { index: 1, count: 1 }

/** How many of a search's runs are a shard's. */
export function shareOf(runs: number, batch: number, { index, count }: Shard = WHOLE): number {
  const rest = (runs % (batch * count)) - (index - 1) * batch
  return Math.floor(runs / (batch * count)) * batch + Math.max(0, Math.min(batch, rest))
}

export interface SearchOptions<Trial, Parent> {
  readonly seed: number
  readonly runs: number
  /** Cases in a batch. */
  readonly batch: number
  readonly shard?: Shard
  readonly breeder: Breeder<Trial, Parent>
  /** Gives `undefined` to end the search with what is counted so far. */
  attempt(batch: Batch<Parent>): Promise<readonly Trial[] | undefined>
  onProgress?(tally: Tally<Trial>): void
}

export async function search<Trial extends Attempt, Parent>(
  options: SearchOptions<Trial, Parent>,
): Promise<Tally<Trial>> {
  const { seed, runs, batch, breeder, shard = WHOLE } = options
  const tally: Tally<Trial> = { runs: 0, events: 0, paths: new Map() }
  const random = new Random(seed, 'parents')
  const underway: Promise<readonly Trial[] | undefined>[] = []
  for (let first = (shard.index - 1) * batch; !tally.failed;) {
    for (; first < runs && underway.length < exploreLimits.jobs; first += batch * shard.count) {
      const parents = several(Math.min(batch, runs - first), () => breeder.pick(random))
      const attempt = options.attempt({ first, parents })
      // Its error is thrown in its turn, if the search gets that far.
      attempt.catch(() => undefined)
      underway.push(attempt)
    }
    const trials = await underway.shift()
    if (trials === undefined) break
    for (const trial of trials) {
      const { events, paths, failure } = trial
      tally.runs++
      tally.events += events
      for (const path of paths) tally.paths.set(path, (tally.paths.get(path) ?? 0) + 1)
      if (failure) tally.failed = { ...trial, failure }
      breeder.add(trial)
    }
    options.onProgress?.(tally)
  }
  return tally
}
