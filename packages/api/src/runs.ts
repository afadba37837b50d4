import { type Outcome, type Plan, type RunOptions, runPlan } from '#lab'

/** A run with all that goes in its folder. */
export function carryOut(plan: Plan, options: RunOptions): Promise<Outcome> {
  return runPlan(plan, options)
}
