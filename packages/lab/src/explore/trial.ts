// Runs cases, and says what they showed.
import { PluginError } from '#core'
import type { Result } from '../result.js'
import { simulate, type SimulationOptions } from '../simulation.js'
import type { Cases } from './cases.js'

/** A run that did not hold. */
export interface Failure {
  readonly case: number
  readonly verdict: 'violated' | 'inconclusive'
  /** The first that was violated, or `null` if the run could not tell. */
  readonly property: string | null
  readonly text: string
}

export interface Tally {
  runs: number
  events: number
  /** For each rare path, how many runs reached it. */
  readonly paths: Record<string, number>
  /** It was the last run. */
  failure?: Failure
}

/** Most runs skip the encoding of what unmodified peers send. A few do not, in case that breaks its own schema. */
export function fidelityOf(index: number): SimulationOptions['fidelity'] {
  return index % 50 === 7 ? 'ideal' : 'trusting'
}

export function failureIn({ verdict, checks, reason = '' }: Result): Omit<Failure, 'case'> | undefined {
  if (verdict === 'holds') return undefined
  const failed = checks.find(({ holds }) => holds === false)
  return { verdict, property: failed?.property ?? null, text: failed?.witnesses?.[0]?.text ?? reason }
}

export function addTo(tally: Tally, { runs, events, paths, failure }: Tally): void {
  tally.runs += runs
  tally.events += events
  for (const [path, count] of Object.entries(paths)) tally.paths[path] = (tally.paths[path] ?? 0) + count
  if (failure) tally.failure = failure
}

async function tryCase(cases: Cases, index: number): Promise<Tally> {
  const plan = await cases.resolve(await cases.draw(index))
  try {
    const { result, recorder } = simulate(plan, { fidelity: fidelityOf(index) })
    const paths = Object.fromEntries(Object.keys(recorder.meter.paths).map((path) => [path, 1]))
    const failure = failureIn(result)
    return { runs: 1, events: recorder.events, paths, failure: failure && { case: index, ...failure } }
  } catch (error) {
    if (error instanceof PluginError) error.message = `in case ${index}, ${error.message}`
    throw error
  }
}

/** Stops at the first failure. */
export async function tryCases(cases: Cases, first: number, count: number): Promise<Tally> {
  const tally: Tally = { runs: 0, events: 0, paths: {} }
  while (tally.runs < count && !tally.failure) addTo(tally, await tryCase(cases, first + tally.runs))
  return tally
}
