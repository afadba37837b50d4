// Runs cases, and says what they showed.
import { PluginError } from '#core'
import type { Outcome, Result } from '#lab'
import { Simulation, type SimulationOptions } from '#lab/simulation'
import { isAdaptive } from './adaptive.js'
import { probes, type Progress } from './branches/probes.js'
import type { Cases, Origin } from './cases.js'
import type { CorpusEntry } from './corpus.js'
import { FeatureWatcher } from './features.js'
import type { Attempt, Failure } from './search.js'

export interface Trial extends CorpusEntry, Attempt {
  readonly progress?: Progress
}

/** After this many events. */
const FIRST_LOOK = 20_000

/** Most runs skip the encoding of what unmodified peers send. A few do not, in case that breaks its own schema. */
export function fidelityOf(index: number): SimulationOptions['fidelity'] {
  return index % 100 === 7 ? 'ideal' : 'trusting'
}

export function failureIn({ verdict, checks, reason = '' }: Result): Omit<Failure, 'case'> | undefined {
  if (verdict === 'holds') return undefined
  const failed = checks.find(({ holds }) => holds === false)
  return { verdict, property: failed?.property ?? null, text: failed?.witnesses?.[0]?.text ?? reason }
}

/** A broken run may never end, so a long one is judged on the way, each time that its length has doubled. */
function runUntilViolated(simulation: Simulation, watcher: FeatureWatcher): Outcome {
  for (let due = FIRST_LOOK; ;) {
    const goesOn = simulation.advance()
    const { events } = simulation.run.recorder
    watcher.pause()
    if (goesOn && events < due) continue
    due = 2 * events
    const outcome = simulation.outcome()
    if (!goesOn || outcome.result.verdict === 'violated') return outcome
  }
}

export async function tryCase(cases: Cases, index: number, origin: Origin | undefined): Promise<Trial> {
  const drawn = await cases.draw(index, origin)
  const plan = await cases.resolve(drawn.scenario)
  const watcher = new FeatureWatcher(plan, isAdaptive(drawn.scenario))
  try {
    const outcome = runUntilViolated(
      new Simulation(plan, { fidelity: fidelityOf(index), observe: watcher.observe }),
      watcher,
    )
    const { events, meter } = outcome.recorder
    const failure = failureIn(outcome.result)
    return {
      drawn,
      events,
      features: watcher.featuresOf(outcome),
      progress: probes.progress(),
      paths: Object.keys(meter.paths),
      failure: failure && { case: index, ...failure },
    }
  } catch (error) {
    if (error instanceof PluginError) error.message = `in case ${index}, ${error.message}`
    throw error
  }
}
