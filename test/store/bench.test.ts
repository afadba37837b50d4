import { readdirSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { measure, Samples, spreadOf, Workload } from '#bench'
import { hasse, temporaryFolder } from '../kit/command.js'

test('`hasse bench` measures a throwaway cluster, and removes it', async () => {
  const TMPDIR = temporaryFolder()
  const flags = '--peers 1 --rounds 2 --duration 20ms --in-flight 8 --value-bytes 8192 --json'.split(' ')
  const { code, stdout } = await hasse(['bench', ...flags], { env: { ...process.env, TMPDIR } })
  const { n, results } = JSON.parse(stdout)
  expect([code, n, results.map(({ workload }) => workload)]).toEqual([0, 1, ['add', 'put', 'get']])
  for (const { operations, perSecond } of results) {
    expect(operations).toBeGreaterThanOrEqual(16)
    expect(perSecond.min).toBeGreaterThan(0)
  }
  expect(readdirSync(TMPDIR)).toEqual([])
})

test.each([
  ['--workload scan', '--workload: expected one of add, put, get'],
  ['--in-flight 4097', '--in-flight: expected a whole number from 1 to 4096'],
  ['--peers 65', 'from 1 to 64 replicas'],
])('`hasse bench %s` is refused', async (flags, reason) => {
  expect(await hasse(['bench', ...flags.split(' ')])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(reason),
  })
})

test('a load keeps so many in flight, does so many in all, and sees a stall', async () => {
  let [calls, open, most] = [0, 0, 0]
  let stall
  async function operation() {
    most = Math.max(most, ++open)
    await (++calls > 10 && (stall ??= sleep(50)))
    open--
  }
  const began = performance.now()
  const { operations, longestGapMs, perSecond } = await measure(operation, { inFlight: 4, operations: 50 })
  expect([operations, calls, most]).toEqual([50, 50, 4])
  expect(longestGapMs).toBeGreaterThan(1)
  expect(perSecond).toBeGreaterThanOrEqual(50_000 / (performance.now() - began))
  expect(spreadOf([9, 1, 2, 4])).toEqual({ median: 3, min: 1, max: 9 })
})

test('a store that forgets gets no figure', async () => {
  const workload = new Workload({ put: async () => {}, get: async () => null }, new Samples(256))
  await workload.store(10)
  await expect(measure(workload.get, { inFlight: 2, operations: 10 })).rejects.toThrow('did not give back')
})
