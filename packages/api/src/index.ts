// `hasse`: running scenarios from a script, and auditing their evidence.
import { audit as auditNow, type AuditReport } from '#evidence'
import {
  type LaunchOptions,
  launchPlan,
  loadPlan,
  type Mesh,
  type Result,
  type RunOptions,
  type Scenario,
} from '#lab'
import { addReport, carryOut } from './runs.js'
import type { ValueOf } from './values.js'

export type { HealingPolicy } from '#agreement/accountable/rala/healing'
export { InputError, PluginError } from '#core'
export type { AuditReport } from '#evidence'
export { LaunchError } from '#lab'
export type { Hosts, LaunchOptions, Mesh, Progress, Result, RunOptions, Scenario } from '#lab'

type ScenarioOver<L> = Omit<Scenario, 'lattice'> & { readonly lattice?: L }

/** Runs a scenario, or the file at a path, to its end. It gives what result.json holds. */
export function run<const L extends Scenario['lattice'] = 'set'>(
  scenario: ScenarioOver<L>,
  options?: RunOptions,
): Promise<Result<ValueOf<L>>>
export function run(path: string, options?: RunOptions): Promise<Result>
export async function run(scenario: Scenario | string, options: RunOptions = {}): Promise<Result> {
  return (await carryOut(await loadPlan(scenario), options)).result
}

/** Starts a scenario on the mesh, and leaves it up until it is stopped. */
export function launch<const L extends Scenario['lattice'] = 'set'>(
  scenario: ScenarioOver<L>,
  options?: LaunchOptions,
): Promise<Mesh<ValueOf<L>>>
export function launch(path: string, options?: LaunchOptions): Promise<Mesh>
export async function launch(scenario: Scenario | string, options: LaunchOptions = {}): Promise<Mesh> {
  const plan = await loadPlan(scenario, {}, true)
  return launchPlan(plan, options, () => addReport(plan, options.out))
}

/** Verifies a parsed evidence file against a parsed roster. It gives what `hasse audit --json` prints. */
export function audit(evidence: unknown, roster: unknown): Promise<AuditReport> {
  return Promise.resolve().then(() => auditNow(evidence, roster))
}
