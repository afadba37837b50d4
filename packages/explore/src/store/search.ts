// The search of the whole store.
import { InputError, quoted, ShapeError, suggestion } from '#core'
import type { Overrides } from '#lab'
import { behaviorsByPeer } from '#lab/scenario/load'
import { several } from '../chances.js'
import { type Exploration, type ExploreOptions, exploreSubject, type Subject } from '../exploration.js'
import type { Attempt } from '../search.js'
import { parseCase, replicaName, STORE, type StoreCase } from './case.js'
import { drawCase, type StoreSearch } from './draw.js'
import { noWork, rarePaths, type Work } from './findings.js'
import { lieNames } from './lies.js'
import { storeSearchLimits } from './limits.js'
import { shrink } from './shrink.js'

export interface StoreTrial extends Attempt {
  readonly work: Work
}

export interface StoreExploration extends Exploration {
  /** The most that any correct replica did or held in any run. */
  readonly work: Work
}

const DEFAULT_PEERS = 4
const BATCH = 2
const FLAGS: Readonly<Record<string, string>> = {
  peers: '--peers',
  faults: '--faults',
  seed: '--seed',
  lies: '--behavior',
}

function liesIn(flags: readonly string[], peers: number): StoreCase['lies'] {
  const names = several(Math.min(peers, storeSearchLimits.replicas), replicaName)
  return [...behaviorsByPeer(flags, names)].flatMap(([name, uses]) =>
    uses.map((use) => {
      if (lieNames.includes(use)) return { replica: names.indexOf(name), behavior: { use } }
      throw new InputError(
        `--behavior: the store's search has no behaviour ${quoted(use)}; ${suggestion(use, lieNames)}`,
      )
    }),
  )
}

function searchOf({ seed = 1, peers, faults, behavior = [], lattice, beyondBound }: Overrides): StoreSearch {
  if (lattice !== undefined)
    throw new InputError('--lattice: the store has its own types, and the search uses them all')
  if (beyondBound) throw new InputError('--beyond-bound: the store is searched only within its bound')
  if (peers !== undefined && (peers < 1 || peers > storeSearchLimits.replicas))
    throw new InputError(`--peers: choose from 1 to ${storeSearchLimits.replicas}`)
  if (faults !== undefined && 3 * faults >= storeSearchLimits.replicas)
    throw new InputError(`--faults: choose from 0 to ${Math.floor((storeSearchLimits.replicas - 1) / 3)}`)
  const size = peers ?? (faults === undefined ? DEFAULT_PEERS : 3 * faults + 1)
  const search =
    behavior.length > 0
      ? { seed, faults, peers: size, lies: liesIn(behavior, size) }
      : { seed, faults, peers }
  try {
    parseCase(drawCase(search, 0))
    return search
  } catch (error) {
    if (!(error instanceof ShapeError)) throw error
    throw new InputError(`${FLAGS[String(error.path[0])] ?? '--protocol'}: ${error.problem}`)
  }
}

/** `witness` is the smallest failing case that was found. */
export async function exploreStore(
  overrides: Overrides,
  options: ExploreOptions,
): Promise<{ exploration: StoreExploration; witness?: StoreCase }> {
  const [search, work] = [searchOf(overrides), noWork()]
  const subject: Subject<StoreTrial, never, StoreCase> = {
    id: STORE,
    paths: rarePaths,
    program: new URL('thread.js', import.meta.url),
    search,
    batch: BATCH,
    breeder: {
      add(trial) {
        for (const measure of Object.keys(work) as (keyof Work)[])
          work[measure] = Math.max(work[measure], trial.work[measure])
      },
      pick: () => undefined,
    },
    shrink: ({ failure }, shrinking) => shrink(drawCase(search, failure.case), failure.property, shrinking),
  }
  const { exploration, witness } = await exploreSubject(() => Promise.resolve(subject), options)
  return { exploration: { ...exploration, work }, witness }
}
