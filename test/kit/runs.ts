import { expect } from 'vitest'
import { resolveScenario, simulate as simulatePlan } from '#lab'

/**
 * Runs a scenario in the simulator, and gives `{ result, recorder, proofs, roster, plan }`. The recorder holds
 * the history, and its `meter.paths` the rare paths reached. The options are those of the lab's `Simulation`.
 */
export async function simulate(scenario, options = {}) {
  return simulatePlan(await resolveScenario(scenario), { fidelity: 'ideal', ...options })
}

/** A line for each check that does not hold. */
export function failuresOf(result) {
  const failed = result.checks.filter(({ holds }) => holds !== true)
  return [
    ...failed.map(({ property, witnesses }) => `${property}: ${witnesses[0].text}`),
    result.reason ?? [],
  ].flat()
}

/** A failure prints the scenario, and so the seed. */
export async function expectHolds(scenario, options = {}) {
  const outcome = await simulate(scenario, options)
  expect(failuresOf(outcome.result), JSON.stringify(scenario)).toEqual([])
  return outcome
}

/** p1…pN, of which the last `faulty` have the behaviour. `each(k)` adds to pK. */
export function peersWith(n, faulty, behavior, each = () => ({})) {
  return Array.from({ length: n }, (_, i) => ({
    name: `p${i + 1}`,
    ...(i >= n - faulty && { behavior }),
    ...each(i + 1),
  }))
}
