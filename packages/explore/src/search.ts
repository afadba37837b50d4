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

export interface SearchOptions<Trial, Parent> {
  readonly seed: number
  readonly runs: number
  /** Cases in a batch. */
  readonly batch: number
  readonly breeder: Breeder<Trial, Parent>
  /** Gives `undefined` to end the search with what is counted so far. */
  attempt(batch: Batch<Parent>): Promise<readonly Trial[] | undefined>
  onProgress?(tally: Tally<Trial>): void
}

export async function search<Trial extends Attempt, Parent>(
  options: SearchOptions<Trial, Parent>,
): Promise<Tally<Trial>> {
  const { seed, runs, batch, breeder } = options
  const tally: Tally<Trial> = { runs: 0, events: 0, paths: new Map() }
  const random = new Random(seed, 'parents')
  const underway: Promise<readonly Trial[] | undefined>[] = []
  for (let first = 0; !tally.failed;) {
    for (; first < runs && underway.length < exploreLimits.jobs; first += batch) {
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
