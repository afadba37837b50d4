import { expect, test } from 'vitest'
import { resolveScenario } from '#lab'
import { groupBy } from '#lab/checks/views'
import { expectHolds } from './kit/index.js'

/** Every send of a run of gwts among four, with how long it was held beyond the network's 1 ms. */
async function sendsUnder(scheduler, network = {}) {
  const sends = []
  const observe = (time, from, { type, to, due, packet }) => {
    if (type === 'send')
      sends.push({ time, from, to, due, held: due - time > 1.001, message: packet.said.message })
  }
  await expectHolds(
    { protocol: 'gwts', network: { delay: 1, reorder: true, scheduler, ...network } },
    { observe },
  )
  return sends
}

test('starve holds what a peer is sent until its end, and nothing else', async () => {
  const sends = await sendsUnder({ use: 'starve', to: 'p2', until: 500 })
  expect(sends.some(({ time }) => time >= 500)).toBe(true)
  for (const { time, to, due } of sends) expect(due).toBe(to === 1 && time < 500 ? 500 : time + 1)
})

test('split parts the peers in two until it heals', async () => {
  const first = (await sendsUnder({ use: 'split', every: 40 })).filter(({ time }) => time < 39)
  const links = (held) =>
    new Set(first.filter((send) => send.held === held).map(({ from, to }) => `${from}${to}`))
  expect([links(true).size, links(false).size]).toEqual([8, 4])
  expect(new Set(first.filter(({ held }) => held).map(({ due }) => due))).toEqual(new Set([40]))
})

test('flicker holds all on a link that is down, until a later period', async () => {
  const sends = await sendsUnder({ use: 'flicker', every: 40, until: 100_000 })
  const fates = groupBy(sends, ({ from, to, time }) => `${from}/${to}/${Math.floor(time / 40)}`)
  for (const alike of fates.values()) {
    const early = alike.filter(({ time }) => time % 40 < 38)
    expect(new Set(early.map(({ held, due }) => held && due)).size).toBeLessThanOrEqual(1)
  }
  const held = sends.filter(({ held }) => held)
  expect(new Set(held.map(({ due }) => due % 40))).toEqual(new Set([0]))
  expect(held.some(({ time, due }) => due - time > 40)).toBe(true)
  expect(held.length).toBeLessThan(sends.length)
})

test('spotlight lets one peer speak, and then hear, in each turn', async () => {
  const sends = await sendsUnder({ use: 'spotlight', until: 1_000_000 })
  const inTurn = sends.filter(({ time, due }) => Math.abs(due - time - 300) > 1e-6)
  const turns = [...groupBy(inTurn, ({ due }) => Math.floor(due / 2)).values()]
  const leads = turns.map((turn) => new Set(turn.map(({ from, to, due }) => (due % 2 < 1 ? from : to))))
  expect(new Set(leads.map(({ size }) => size))).toEqual(new Set([1]))
  expect(new Set(leads.flatMap((lead) => [...lead])).size).toBe(4)
})

test.each([{ use: 'spotlight' }, { use: 'split', every: 4 }, { use: 'flicker', every: 4 }])(
  'a branch of $use changes what arrives after it, and nothing before',
  async (scheduler) => {
    const arrivals = async (branches) => {
      const sends = await sendsUnder({ ...scheduler, branches })
      return [sends.filter(({ due }) => due < 12), sends.filter(({ due }) => due >= 12)]
    }
    const [trunk, branch] = [await arrivals([]), await arrivals([{ at: '12ms', pattern: 7 }])]
    expect(trunk[0]).not.toEqual([])
    expect(branch[0]).toEqual(trunk[0])
    expect(branch[1]).not.toEqual(trunk[1])
  },
)

test('a scheduler holds only the types that it is given', async () => {
  const sends = await sendsUnder({ use: 'starve', to: 'p2', types: 'request' })
  expect(new Set(sends.filter(({ held }) => held).map(({ message }) => message.type))).toEqual(
    new Set(['request']),
  )
})

test('a scheduler holds only the messages that mention its text', async () => {
  const sends = await sendsUnder({ use: 'starve', to: 'p2', mentioning: 'v1', until: 500 })
  const early = sends.filter(({ time, to }) => to === 1 && time < 400)
  expect(new Set(early.map(({ held }) => held)).size).toBe(2)
  for (const { held, message } of early) expect(held).toBe(JSON.stringify(message).includes('"v1"'))
})

test('reorder lets messages overtake only where links allow it', async () => {
  const overtakes = (sends) =>
    sends.some((a, i) => sends.slice(i).some((b) => b.from === a.from && b.to === a.to && b.due < a.due))
  expect(overtakes(await sendsUnder('reorder'))).toBe(true)
  expect(overtakes(await sendsUnder('reorder', { reorder: false }))).toBe(false)
})

test('subsets makes each peer hear of f others late', async () => {
  const sends = await sendsUnder({ use: 'subsets', steady: true, even: true })
  const late = [0, 1, 2, 3].map((peer) => [
    ...new Set(
      sends.filter(({ to, held }) => to === peer && held).map(({ from, message }) => message.origin ?? from),
    ),
  ])
  expect(late.map(({ length }) => length)).toEqual([1, 1, 1, 1])
  expect(new Set(late.flat()).size).toBeGreaterThan(1)
})

test('classes treats like messages alike, within its span', async () => {
  const sends = await sendsUnder({ use: 'classes', even: true, by: 10, chance: 0.5, since: 2, until: 10_000 })
  expect(sends.filter(({ time, held }) => time < 2 && held)).toEqual([])
  expect(new Set(sends.filter(({ time }) => time >= 2).map(({ time, due }) => due - time))).toEqual(
    new Set([1, 10]),
  )
})

test.each([
  ['starv', /network\.scheduler.*no scheduler "starv".*starve/],
  [{ use: 'starve', to: 'p9' }, /network\.scheduler\.to.*no peer "p9"/],
  [[{ use: 'split', since: '2s' }], /network\.scheduler\[0\].*must end after it begins/],
  [Array(17).fill('split'), /at most 16 schedulers/],
  [{ use: 'split', branches: Array(65).fill({ at: 1, pattern: 1 }) }, /at most 64 branches/],
  [{ use: 'split', branches: [{ at: 1 }] }, /branches\[0\].*pattern/],
  [{ use: 'starve', branches: [{ at: 1, pattern: 1 }] }, /starve.*cannot branch/],
  [7, /expected a name/],
])('a wrong scheduler is refused: %j', async (scheduler, message) => {
  await expect(resolveScenario({ network: { scheduler } })).rejects.toThrow(message)
})
