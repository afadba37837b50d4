// Runs whose decisions are too many and too large to keep whole.
import { execFile } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { run } from 'hasse'
import { expect, test } from 'vitest'
import { Growth, limits } from '#core'
import { comparability } from '#lab/checks/agreement'
import { resolveScenario } from '#lab/scenario/resolve'
import { joinAll, max, Random, set } from '#lattice'
import { hasse, temporaryFolder } from './kit/index.js'

const scenarioOf = (protocol, count, padding = 0) => ({
  protocol,
  peers: ['a', 'b', 'c', 'd'].map((name) => ({
    name,
    proposals: Array.from({ length: count }, (_, i) => [`${name}${i}${'.'.repeat(padding)}`]),
  })),
})

test('an increment has the value that a whole decision would, in any order of reading', () => {
  const [growth, random] = [new Growth(set), new Random(1)]
  const values = Array.from({ length: limits.wholeDecisionParts + 50 }, (_, i) => [i])
  const decisions = values.map((value) => growth.next([{ origin: 0, value }]))
  expect(decisions.filter(({ isIncrement }) => isIncrement)).toHaveLength(50)
  for (const i of random.shuffled([...values.keys()]))
    expect(decisions[i].value).toEqual(values.slice(0, i + 1).flat())
})

test.each([
  [
    'nested parts',
    set,
    [
      [[1], [2], [3]],
      [[1, 2], [3]],
    ],
    false,
  ],
  [
    'a fork',
    set,
    [
      [[1], [2], [3]],
      [[1], [3], [2]],
    ],
    true,
  ],
  [
    'a fork with a smaller decision',
    set,
    [
      [[1], [2, 3]],
      [[2, 3], [1]],
    ],
    true,
  ],
  [
    'other parts whose values are comparable',
    max,
    [
      [[1], [2], [3]],
      [[1], [3], [2]],
    ],
    false,
  ],
])('comparability of increments, with %s', (_, lattice, peers, isForked) => {
  const valueOf = (item) => (lattice === set ? [item] : item)
  const decisions = peers.flatMap((steps, peer) => {
    const growth = new Growth(lattice)
    const start = Array.from({ length: limits.wholeDecisionParts }, (__, i) => -1 - i)
    return [start, ...steps].map((items) =>
      Object.assign(growth.next(items.map((item) => ({ origin: 0, value: valueOf(item) }))), {
        peer,
        instance: 0,
      }),
    )
  })
  const setting = { n: 2, lattice, members: [{ name: 'a' }, { name: 'b' }] }
  const witnesses = [...comparability.violations({ setting, conduct: ['correct', 'correct'], decisions })]
  expect(witnesses.length > 0).toBe(isForked)
})

test.each([
  ['gsbs', true],
  ['gwts', false],
])('%s lists increments once its decisions are too large (sim: %s)', async (protocol, sim) => {
  const [scenario, out] = [scenarioOf(protocol, 200, 8000), join(temporaryFolder(), 'run')]
  const { verdict, peers } = await run(scenario, { sim, out })
  expect(verdict).toBe('holds')
  const all = joinAll(
    set,
    scenario.peers.flatMap(({ proposals }) => proposals),
  )
  for (const { decided, increments } of peers) {
    expect(decided.length).toBeLessThanOrEqual(8)
    expect([decided.at(-1), joinAll(set, increments)]).toEqual([all, all])
  }
  if (!sim) return
  const trace = readFileSync(join(out, 'trace.jsonl'))
  expect(trace.includes('"isIncrement":true')).toBe(true)
  expect(trace.length).toBeLessThan(30 * JSON.stringify(scenario).length)
})

test('decisions that fit are listed whole, though they were kept as increments', async () => {
  const { peers } = await run(scenarioOf('gwts', 150), { sim: true })
  expect(peers[0].increments).toBeUndefined()
  expect(peers[0].decided.at(-1)).toHaveLength(600)
  expect(peers[0].decided.length).toBeGreaterThan(8)
})

test('many agreements start in waves, but not in a run that was recorded without them', async () => {
  const lastStart = async (options) =>
    (await resolveScenario(scenarioOf('wts', 1001), options)).peers[0].inputs.at(-1).at
  expect([await lastStart(), await lastStart({ recorded: true })]).toEqual([1000, 0])
})

test('YAML that the heap has no room for is refused', async () => {
  const file = join(temporaryFolder(), 'list.yaml')
  writeFileSync(file, `[${'1,'.repeat(500_000)}1]`)
  const args = ['--max-old-space-size=256', 'packages/cli/bin/hasse.js', 'run', file]
  await expect(promisify(execFile)(process.execPath, args)).rejects.toMatchObject({
    code: 2,
    stderr: expect.stringContaining('write it as JSON'),
  })
})

test.each(['--protocol', '--lattice'])(
  'a module for %s that never finishes loading is refused',
  async (flag) => {
    const file = join(temporaryFolder(), 'hang.mjs')
    writeFileSync(file, 'await new Promise(() => {})')
    expect(await hasse(['run', '--sim', flag, file])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('awaits something that never comes'),
    })
  },
)
