import { expect, test } from 'vitest'
import { resolveScenario, runPlan } from '#lab'
import { expectHolds, peersWith, simulate } from './kit/index.js'

const cutOff = (until) => ({ partitions: [{ groups: [['p1']], from: 0, until }] })

function expectLate(result) {
  expect(result.verdict).toBe('inconclusive')
  expect(result.reason).toMatch(/missed round \d+.*lengthen the round/)
  expect(result.checks.filter(({ property, holds }) => holds === false || property === 'robustness')).toEqual(
    [],
  )
}

test.each(['zg-sync', 'gac', 'gac-fast', 'gac-unsigned', 'sync-gla'])(
  'late messages make a simulated run of %s inconclusive, and break no peer',
  async (protocol) => {
    const scenario = { protocol, peers: 5, round: 100, timeout: 2000 }
    expectLate((await simulate({ ...scenario, network: cutOff(150) })).result)
    for (let seed = 1; seed <= 3; seed++) {
      const network = { delay: 1, jitter: 1000 }
      expectLate((await simulate({ ...scenario, network, seed }, { fidelity: 'trusting' })).result)
    }
  },
)

test('a late message makes a run on the mesh inconclusive', async () => {
  const plan = await resolveScenario({
    protocol: 'gac-fast',
    peers: 2,
    round: 100,
    network: cutOff('1m'),
    timeout: '2m',
  })
  expectLate((await runPlan(plan)).result)
})

test('the same delay is harmless in a longer round', async () => {
  await expectHolds({ protocol: 'gac-fast', peers: 5, round: 200, network: cutOff(150) })
})

test('rounds end early unless a peer is missing, and a liar’s lateness spoils nothing', async () => {
  const scenario = { protocol: 'gac-fast', round: 1000, network: { delay: 10, jitter: 0 } }
  const latencyWith = async (peers) => (await expectHolds({ ...scenario, peers })).result.stats.latency
  const slow = { name: 'slow', create: () => ({ outgoing: (envelope) => [{ ...envelope, delay: 6500 }] }) }
  expect(await latencyWith(4)).toBe(6 * 10)
  expect(await latencyWith(peersWith(4, 1, slow))).toBe(6 * 1000)
})
