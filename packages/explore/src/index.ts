// Searches a protocol's inputs, schedules and attacks for a run that does not hold.
import { parseShape } from '#core'
import type { Plan, Scenario } from '#lab'
import { type Overrides, withScenario } from '#lab/scenario/load'
import { defaults } from '#lab/scenario/resolve'
import { scenarioSchema } from '#lab/scenario/schema'
import { Cases, type Parent } from './cases.js'
import { Corpus } from './corpus.js'
import { type Exploration, type ExploreOptions, exploreSubject, type Subject } from './exploration.js'
import { shrink } from './shrink.js'
import type { Trial } from './trial.js'

export type { Exploration, ExploreOptions, SearchProgress } from './exploration.js'

const BATCH = 10

/** The first case is resolved here, so that a mistake in the scenario is reported with its place. */
async function prepare(written: unknown, base: string): Promise<Subject<Trial, Parent, Plan>> {
  parseShape(scenarioSchema, written)
  const { protocol = defaults.protocol, seed = defaults.seed, ...rest } = written as Scenario
  const cases = await Cases.of({ scenario: { protocol, seed, ...rest }, base, seed })
  const { id, paths = [] } = (await cases.resolve((await cases.draw(0)).scenario)).protocol
  return {
    id,
    paths,
    program: new URL('thread.js', import.meta.url),
    search: cases.search,
    batch: BATCH,
    breeder: new Corpus(),
    shrink: (failed, options) => shrink(cases, failed, options),
  }
}

/** `witness` is the smallest failing run that was found. */
export function explore(
  source: string | undefined,
  overrides: Overrides,
  options: ExploreOptions,
): Promise<{ exploration: Exploration; witness?: Plan }> {
  return exploreSubject(() => withScenario(source ?? {}, overrides, prepare), options)
}
