export {
  compare,
  type Comparison,
  type ComparisonOptions,
  type ComparisonRow,
  type Spread,
  type FaultLevel,
  worstVerdict,
} from './compare.js'
export { claimFolder } from './folder/run-folder.js'
export { readTrace, type TraceEvent, type TraceLine } from './folder/stored-trace.js'
export { readRun, type StoredRun } from './folder/stored.js'
export type { Hosts } from './hosts.js'
export { LaunchError } from './mesh-run.js'
export type { Mesh } from './mesh.js'
export { describeConduct, spread } from './peer-results.js'
export type { Plan } from './plan.js'
export type * from './result.js'
export {
  type LaunchOptions,
  launchPlan,
  type Progress,
  type RunOptions,
  runPlan,
  type WitnessOptions,
} from './run.js'
export { loadPlan, type Overrides } from './scenario/load.js'
export { resolveScenario } from './scenario/resolve.js'
export type * from './scenario/types.js'
export { simulate, Simulation } from './simulation.js'
export { evidenceIn, type Outcome } from './verdict.js'
// Replaying is left to `#lab/replay`, so that a plain run does not load it.
