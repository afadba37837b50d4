import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { drawCase } from '#explore/store/draw'
import { exploreStore, keepRun, runCase } from '#explore/store/index'
import { hasse, temporaryFolder } from '../kit/index.js'
import { buildMutant, sourcesOf } from '../kit/mutant.js'
import mutants from './mutants.js'
import { quietCase } from './quiet-case.js'

async function json(...args) {
  const { code, stdout, stderr } = await hasse([...args, '--json'])
  return { code, stderr, ...(stdout && JSON.parse(stdout)) }
}

const explore = (...flags) => json('explore', '--protocol', 'store', '--jobs', '1', ...flags)

test('the first cases of a search hold', async () => {
  const found = await explore('--runs', '4', '--seed', '2')
  expect(found).toMatchObject({ code: 0, protocol: 'store', verdict: 'holds', runs: 4, violations: 0 })
  expect(found.work.unappliedBatches).toBe(1)
})

test('a run is repeated exactly by another process, which notices a changed case', async () => {
  const [spec, folder] = [{ ...drawCase({ seed: 1, peers: 4 }, 8), abuses: [] }, temporaryFolder()]
  const run = await runCase(spec)
  expect(await runCase(spec)).toEqual(run)
  await keepRun(run, folder)
  expect(await json('replay', folder)).toMatchObject({ code: 0, exact: true, ...run.result })

  writeFileSync(join(folder, 'case.json'), JSON.stringify(quietCase))
  expect(await json('replay', folder)).toMatchObject({ code: 0, exact: false })
  writeFileSync(join(folder, 'case.json'), JSON.stringify({ ...quietCase, version: 2 }))
  expect(await json('replay', folder)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('version 1'),
  })
})

test.each([
  [{ behavior: ['p4=stale'] }, 'stale-answers'],
  [{ behavior: ['p3=silent', 'p4=silent'] }, 'at most 1 of the replicas may lie'],
  [{ peers: 3, faults: 1 }, 'take 4 replicas'],
  [{ lattice: 'max' }, '--lattice'],
])('%j is refused', async (flags, message) => {
  await expect(exploreStore(flags, { runs: 1, shrink: false })).rejects.toThrow(message)
})

async function findViolation(store, { witness, seeds = 1, violates }) {
  for (let seed = 1; seed <= seeds; seed++) {
    const spec = { ...quietCase, ...witness, seed }
    if ((await store.runCase(spec)).result.failure?.property === violates) return spec
  }
  return undefined
}

describe('planted bugs', () => {
  test('each still fits the code', () => {
    for (const mutant of mutants) expect(sourcesOf(mutant).size).toBeGreaterThan(0)
  })

  test.each(mutants.filter(({ witness }) => witness))('$name', async (mutant) => {
    const copy = buildMutant(mutant)
    onTestFinished(copy.remove)
    const spec = await findViolation(await copy.load('explore', 'store/index'), mutant)
    expect(spec, `the witness makes the mutant violate ${mutant.violates}`).toBeDefined()
    expect((await runCase(spec)).result.verdict).toBe('holds')
  })

  test('one is found, shrunk, kept and replayed', async () => {
    const copy = buildMutant(mutants.find(({ name }) => name === 'a read seals a batch'))
    onTestFinished(copy.remove)
    const [store, out] = [await copy.load('explore', 'store/index'), temporaryFolder()]
    const { exploration, witness } = await store.exploreStore(
      { peers: 1 },
      { runs: 200, jobs: 1, shrink: true },
    )
    expect(exploration).toMatchObject({ verdict: 'violated', violations: 1 })
    expect(exploration.failure.simplifications).toBeGreaterThan(0)
    await store.keepRun(await store.runCase(witness), out)
    const { run, difference } = await store.replayStore(out, {})
    expect([run.result.failure.property, difference]).toEqual([exploration.failure.property, undefined])
    for (const file of readdirSync(out))
      expect(readFileSync(join(out, file), 'utf8')).not.toContain(process.cwd())
  })
})

test('the namings of seven members do not make the next snapshot due, for ever', async () => {
  const calls = Array.from({ length: 8 }, (_, value) => ({
    client: 0,
    action: 'update',
    type: 'set',
    object: 0,
    value,
  }))
  const busy = { ...quietCase, peers: 7, faults: 2, scale: 4096, delay: 5, jitter: 30, sync: 0.2 }
  expect(
    (await runCase({ ...busy, sessions: [calls], clients: [{ process: 0, timeout: 60_000 }] })).result,
  ).toMatchObject({
    verdict: 'holds',
    paths: expect.arrayContaining(['a certified snapshot']),
  })
})
