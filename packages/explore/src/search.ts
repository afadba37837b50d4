// The loop of a search. Batches are counted in order, and each breeds only from those a fixed distance before it, so
// what is found depends on the seed alone, and not on how many threads there are or how fast.
import { Random } from '#lattice'
import { several } from './chances.js'
import { Corpus } from './corpus.js'
import { exploreLimits } from './limits.js'
import type { Case } from './setup.js'
import type { Batch, Failure, Trial } from './trial.js'

export interface Tally {
  runs: number
  events: number
  /** For each rare path, how many runs reached it. */
  readonly paths: Map<string, number>
  /** It was the last run. */
  failed?: { readonly failure: Failure; readonly drawn: Case }
}

export interface SearchOptions {
  readonly seed: number
  readonly runs: number
  /** Gives `undefined` to end the search with what is counted so far. */
  attempt(batch: Batch): Promise<readonly Trial[] | undefined>
  onProgress?(tally: Tally): void
}

const BATCH = 10

export async function search(options: SearchOptions): Promise<Tally> {
  const { seed, runs } = options
  const tally: Tally = { runs: 0, events: 0, paths: new Map() }
  const corpus = new Corpus()
  const random = new Random(seed, 'parents')
  const underway: ReturnType<SearchOptions['attempt']>[] = []
  for (let first = 0; !tally.failed;) {
    for (; first < runs && underway.length < exploreLimits.jobs; first += BATCH) {
      const parents = several(Math.min(BATCH, runs - first), () => corpus.pick(random))
      const attempt = options.attempt({ first, parents })
      // Its error is thrown in its turn, if the search gets that far.
      attempt.catch(() => undefined)
      underway.push(attempt)
    }
    const trials = await underway.shift()
    if (trials === undefined) break
    for (const trial of trials) {
      const { events, paths, failure, drawn } = trial
      tally.runs++
      tally.events += events
      for (const path of paths) tally.paths.set(path, (tally.paths.get(path) ?? 0) + 1)
      if (failure) tally.failed = { failure, drawn }
      corpus.add(trial)
    }
    options.onProgress?.(tally)
  }
  return tally
}
