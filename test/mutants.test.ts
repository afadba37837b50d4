import { expect, onTestFinished, test } from 'vitest'
import { expectHolds } from './kit/index.js'
import { buildMutant, loadMutants } from './kit/mutant.js'

async function findViolation(lab, { protocol, witness, seeds, violates }) {
  for (let seed = 1; seed <= (seeds ?? 1); seed++) {
    const scenario = { protocol, seed, ...witness }
    const { result } = lab.simulate(await lab.resolveScenario(scenario), { fidelity: 'trusting' })
    if (result.checks.some(({ property, holds }) => property === violates && holds === false)) return scenario
  }
  return undefined
}

for (const mutant of (await loadMutants()).filter(({ protocol }) => protocol !== 'store')) {
  test(`${mutant.protocol}: ${mutant.name}`, async () => {
    const copy = buildMutant(mutant)
    onTestFinished(copy.remove)
    const scenario = await findViolation(await copy.load('lab'), mutant)
    expect(scenario, `the witness makes the mutant violate ${mutant.violates}`).toBeDefined()
    await expectHolds(scenario)
  })
}
