import { type Outcome, type Plan, runPlan, type WitnessOptions } from '#lab'
import { writeReport } from '#report'

/** Draws the page of a run that has left a folder. */
export async function addReport({ setting }: Plan, out: string | undefined): Promise<void> {
  if (out !== undefined) await writeReport(out, setting.lattice)
}

/** A run with all that goes in its folder. */
export async function carryOut(plan: Plan, options: WitnessOptions): Promise<Outcome> {
  const outcome = await runPlan(plan, options)
  await addReport(plan, options.out)
  return outcome
}
