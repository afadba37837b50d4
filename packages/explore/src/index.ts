// Searches a protocol's inputs, schedules and attacks for a run that does not hold.
import { isModulePath } from '#adversary'
import { parseShape } from '#core'
import type { Plan, Scenario } from '#lab'
import { type Overrides, withScenario } from '#lab/scenario/load'
import { defaults } from '#lab/scenario/resolve'
import { scenarioSchema } from '#lab/scenario/schema'
import { Cases, type Origin } from './cases.js'
import { Corpus } from './corpus.js'
import { type Exploration, type ExploreOptions, exploreSubject, type Subject } from './exploration.js'
import { shrink } from './shrink.js'
import { Survey } from './thoroughness.js'
import type { Trial } from './trial.js'

export { Explainer } from './explanation.js'
export type { Exploration, ExploreOptions, SearchProgress } from './exploration.js'

/** A batch is about this many events of a plain run, so that cheap cases share the cost of a message. */
const BATCH = { events: 10_000, least: 4, most: 30 }

/** The first case is resolved here, so that a mistake in the scenario is reported with its place. */
async function prepare(written: unknown, base: string): Promise<Subject<Trial, Origin, Plan>> {
  parseShape(scenarioSchema, written)
  const { protocol = defaults.protocol, seed = defaults.seed, ...rest } = written as Scenario
  const cases = await Cases.of({ scenario: { protocol, seed, ...rest }, base, seed })
  const first = await cases.resolve((await cases.draw(0)).scenario)
  const { id, paths = [] } = first.protocol
  const corpus = new Corpus(first.protocol.faultModel === 'byzantine')
  const survey = new Survey(typeof protocol === 'string' && isModulePath(protocol), first.setting.f)
  return {
    id,
    paths,
    program: new URL('thread.js', import.meta.url),
    search: cases.search,
    batch: Math.min(BATCH.most, BATCH.least + Math.floor(BATCH.events / (cases.search.traits?.events ?? 1))),
    breeder: {
      add(trial) {
        corpus.add(trial)
        survey.add(trial)
      },
      pick: (random) => corpus.pick(random),
    },
    thoroughness: () => survey.thoroughness,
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
