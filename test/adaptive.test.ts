import { describe, expect, test } from 'vitest'
import { resolveScenario } from '#lab'
import { groupBy } from '#lab/checks/views'
import { expectHolds, hasse, temporaryFile } from './kit/index.js'

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8]

/** Every delivery of a run among five, with the packets that were still in flight at it. */
async function runUnder(scheduler, { reorder = true, ...scenario } = {}) {
  const [flying, deliveries, decisions] = [new Map(), [], []]
  const observe = (time, peer, { type, from, to, seq, value, packet }) => {
    if (type === 'send') flying.set(`${peer}/${to}/${seq}`, { from: peer, to, message: packet.said.message })
    if (type === 'decide') decisions.push({ time, peer, value })
    if (type !== 'receive') return
    flying.delete(`${from}/${peer}/${seq}`)
    deliveries.push({ time, from, to: peer, seq, message: packet.said.message, flying: [...flying.values()] })
  }
  const network = { reorder, scheduler }
  const { result } = await expectHolds({ protocol: 'faleiro', peers: 5, ...scenario, network }, { observe })
  return { deliveries, decisions, result }
}

function keepsOrder(deliveries) {
  const links = groupBy(deliveries, ({ from, to }) => `${from}/${to}`)
  return [...links.values()].every((link) => link.every(({ seq }, i) => seq === i))
}

describe.each(['miser', 'gate', 'straggler'])('%s', (use) => {
  test('delivers one packet at a time, and so counts no message delays', async () => {
    const { deliveries, result } = await runUnder(use)
    expect(deliveries.map(({ time }) => time)).toEqual(deliveries.map((_, i) => (i + 1) / 4))
    expect(deliveries.at(-1).flying).toEqual([])
    expect(result.stats).not.toHaveProperty('delays')
  })

  test('lets a packet overtake only where links allow it, at its end too', async () => {
    for (const until of [3, 1000]) {
      expect(keepsOrder((await runUnder({ use, until })).deliveries)).toBe(false)
      expect(keepsOrder((await runUnder({ use, until }, { reorder: false })).deliveries)).toBe(true)
    }
  })

  test('lets go of all that it holds at its end', async () => {
    const { deliveries } = await runUnder({ use, until: 2 })
    const held = deliveries.findLast(({ time }) => time < 2).flying
    expect(deliveries.filter(({ time }) => time === 2).length).toBeGreaterThanOrEqual(held.length)
    expect(held.length).toBeGreaterThan(10)
  })

  test('changes what arrives after a branch, and nothing before', async () => {
    const halves = async (branches) => {
      const { deliveries } = await runUnder({ use, branches })
      return [deliveries.filter(({ time }) => time < 3), deliveries.filter(({ time }) => time >= 3)]
    }
    const [trunk, branch] = [await halves([]), await halves([{ at: 3, pattern: 7 }])]
    expect(branch[0]).toEqual(trunk[0])
    expect(branch[1]).not.toEqual(trunk[1])
  })
})

test('miser lets a peer decide on no more than a quorum has proposed', async () => {
  const runs = await Promise.all(SEEDS.map((seed) => runUnder('miser', { seed })))
  expect(Math.min(...runs.flatMap(({ decisions }) => decisions.map(({ value }) => value.length)))).toBe(3)
})

test.each(SEEDS)('gate lets a packet cross, or a value in, only when it must (seed %i)', async (seed) => {
  const [update, scan] = [(value) => [{ op: 'update', value }], [{ op: 'scan' }]]
  const peers = [update('x!'), scan, [], scan, update('y!')].map((operations, i) => ({
    name: `p${i + 1}`,
    operations,
  }))
  const { deliveries } = await runUnder('gate', { protocol: 'ts-aso', peers, seed })
  const crosses = ({ from, to }) => (from - 2) * (to - 2) < 0
  const admits = ({ to, message }) => to === 2 && JSON.stringify(message).includes('!')
  expect(deliveries.find(crosses).flying.filter((packet) => !crosses(packet))).toEqual([])
  expect(deliveries.find(admits).flying.filter((packet) => !crosses(packet) && !admits(packet))).toEqual([])
})

test('straggler keeps a value from the first to decide while anything else can happen', async () => {
  const peers = [[['x!']], [['y!']], [], [], []].map((proposals, i) => ({ name: `p${i + 1}`, proposals }))
  const runs = await Promise.all(
    SEEDS.map((seed) => runUnder('straggler', { protocol: 'gla-delta', peers, seed })),
  )
  const early = runs.filter(({ decisions: [first] }) => first.value.length === 1)
  expect(early.length).toBeGreaterThan(SEEDS.length / 2)
  for (const { deliveries, decisions } of early) {
    const [
      {
        peer,
        value: [known],
      },
    ] = decisions
    const tells = ({ to, message }) =>
      to === peer && JSON.stringify(message).includes(known === 'x!' ? 'y!' : 'x!')
    expect(deliveries.find(tells).flying.filter((packet) => !tells(packet))).toEqual([])
  }
})

test.each([
  [{ network: { scheduler: ['miser', 'split'] } }, /miser.*must be the only scheduler/],
  [{ network: { scheduler: { use: 'miser', types: 'ack' } } }, /types/],
  [{ network: { scheduler: { use: 'gate', left: 'p9' } } }, /scheduler\.left.*no peer "p9"/],
  [{ network: { scheduler: 'gate', rules: [{ delay: 5 }] } }, /remove the rules and partitions/],
  [{ protocol: 'la-alpha', network: { scheduler: 'miser' } }, /la-alpha needs each within its round/],
  [{ protocol: 'ck-snapshot', network: { scheduler: 'miser' } }, /ck-snapshot sends none/],
])('an adaptive scheduler is refused where it cannot choose: %j', async (scenario, message) => {
  await expect(resolveScenario(scenario)).rejects.toThrow(message)
})

test('the mesh refuses an adaptive scheduler', async () => {
  const { code, stderr } = await hasse(['run', temporaryFile('miser.yaml', 'network: { scheduler: miser }')])
  expect(code).toBe(2)
  expect(stderr).toMatch(/an adaptive scheduler needs the simulator.*--sim/)
})
