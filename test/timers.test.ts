import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Step } from '#core'
import { expectHolds, failuresOf, hasse, simulate, temporaryFile, temporaryFolder } from './kit/index.js'

const PAXOS = 'examples/protocols/paxos.js'

/** One peer, whose machine has these methods and no checks to pass. */
function alone(create, scenario = {}) {
  const protocol = {
    id: 'clock',
    summary: '',
    timing: 'asynchronous',
    faultModel: 'crash',
    resilience: 2,
    lifetime: 'long-lived',
    durable: true,
    messages: (is) => [is.message('ping', {})],
    slot: () => null,
    properties: () => [],
    create: (context) => ({ propose: () => new Step(), receive: () => new Step(), ...create(context) }),
  }
  return simulate({ protocol, peers: 1, ...scenario })
}

const marks = ({ result }) => result.milestones.map(({ time, label }) => `${label} ${time}`)
const timeout = (name) => new Step().milestone(name)

test('a timer ends once, unless it is cancelled or started again', async () => {
  const inner = new Step().after(40, 'nested').after(30, 'moved')
  const start = () => new Step().after(10, 'moved').after(20, 'plain').after(25, 'cancelled').merge(inner)
  const outcome = await alone(() => ({ start, timeout: (name) => timeout(name).cancel('cancelled') }))
  expect(marks(outcome)).toEqual(['plain 20', 'moved 30', 'nested 40'])
})

test('a restart ends a peer’s timers', async () => {
  const restarts = [{ peer: 'p1', at: 5, down: 1 }]
  const outcome = await alone(() => ({ start: () => new Step().after(10, 'a'), timeout }), { restarts })
  expect(marks(outcome)).toEqual(['a 16'])
})

test.each([
  [{ start: () => new Step().after(1, 'a') }, 'has a timeout method'],
  [{ start: () => new Step().after('a', 1), timeout }, 'milliseconds from 0, and then a name'],
  [{ start: () => new Step().after(NaN, 'a'), timeout }, 'milliseconds from 0'],
])('a misused timer fails the run', async (machine, text) => {
  expect(failuresOf((await alone(() => machine)).result)).toEqual([expect.stringContaining(text)])
})

test('randomness follows the seed, and differs between peers and lives', async () => {
  const drawn = async (seed) => {
    const create = ({ random }) => ({ start: () => new Step().milestone(String(random.next())) })
    const { result } = await alone(create, { seed, peers: 2, restarts: [{ peer: 'p1', at: 5 }] })
    return result.milestones.map(({ label }) => label)
  }
  expect(await drawn(1)).toEqual(await drawn(1))
  expect(new Set([...(await drawn(1)), ...(await drawn(2))]).size).toBe(6)
})

test('a network that becomes timely lets go of all that it holds, and consensus follows', async () => {
  const network = { delay: 2, rules: [{ delay: '1h' }], timelyFrom: '3s' }
  const { recorder } = await expectHolds({ protocol: PAXOS, peers: 3, network })
  for (const { time } of recorder.decisions) expect([time > 3000, time < 6000]).toEqual([true, true])
})

test('a restart starts every instance that had saved something', async () => {
  const peers = [{ name: 'a', proposals: [['x'], ['y']] }, { name: 'b' }, { name: 'c' }]
  await expectHolds({ protocol: PAXOS, peers, restarts: [{ peer: 'a', at: 1, down: '5s' }] })
})

test('timers run on the mesh, and its run replays', async () => {
  const network = { partitions: [{ groups: [['p1'], ['p2']], until: '400ms' }] }
  const [file, out] = [temporaryFile('paxos.json', JSON.stringify({ peers: 3, network })), temporaryFolder()]
  expect(await hasse(['run', file, '--protocol', PAXOS, '--out', out])).toMatchObject({ code: 0 })
  expect(readFileSync(join(out, 'trace.jsonl'), 'utf8')).toContain('"type":"timeout"')
  expect(JSON.parse((await hasse(['replay', out, '--json'])).stdout)).toMatchObject({ exact: true })
})
