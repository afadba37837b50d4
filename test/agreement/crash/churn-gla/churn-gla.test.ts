import { expect, test } from 'vitest'
import { loadPlan, resolveScenario, simulate as simulatePlan } from '#lab'
import { Random } from '#lattice'
import {
  expectHolds,
  failuresOf,
  holdsEverywhere,
  holdsOnMesh,
  peersWith,
  simulate,
  Transcript,
} from '../../../kit/index.js'

const protocol = 'churn-gla'
const CHURNING = { churn: 0.04, crashes: 0.01, joinQuorum: 0.77, quorum: 0.8, maxDelay: 10 }
const quiet = (n) => peersWith(n, 0, undefined, () => ({ proposals: [], operations: [] }))
const kinds = (lines) => lines.map((line) => line.replace(/ \{.*/, ''))
const quorum = ['p1', 'p2', 'p3', 'p4']

test('a newcomer joins once its share of the present peers has echoed', async () => {
  const run = await Transcript.of({ protocol, peers: [...quiet(4), { name: 'new', role: 'spare' }] })
  run
    .invoke('new', { op: 'enter' })
    .wave()
    .wave({ from: ['p1', 'p2'], to: 'new' })
  expect(run.take('enter', 'join')).toEqual(['new → p1,p2,p3,p4 enter {}', 'new reaches entered "new"'])
  // Its own echo is the fourth of five.
  run.wave({ from: 'p3', to: 'new' })
  expect(run.take('join')).toEqual([
    'new → p1,p2,p3,p4 join {}',
    'new reaches joined "new"',
    'new returns true',
  ])
  run.deliver().invoke('p4', { op: 'leave' }).deliver().take()
  // Four members remain, so a phase needs all four.
  run.invoke('p1', { op: 'read' }).deliver({ to: quorum })
  expect(kinds(run.take('store'))).toEqual(['p1 → p2,p3,p4,new store'])
  expect(run.deliver().take('none').at(-1)).toBe('p1 returns {value:[]}')
})

test('a late reply to a collect does not count as an ack of its store-back', async () => {
  const run = await Transcript.of({ protocol, peers: quiet(5) })
  run.propose('p1', ['x']).wave().wave({ from: quorum, type: 'collect-reply' })
  run.wave({ to: ['p2', 'p3'], type: 'store' }).wave({ to: 'p1' })
  expect(kinds(run.take('collect-query', 'store'))).toEqual([
    'p1 → p2,p3,p4,p5 collect-query',
    'p1 → p2,p3,p4,p5 store',
  ])
  run.wave({ to: 'p4', type: 'store' }).wave({ to: 'p1' })
  expect(kinds(run.take('store'))).toEqual(['p1 → p2,p3,p4,p5 store'])
})

test('a collect returns the view that it stored back, not what came meanwhile', async () => {
  const run = await Transcript.of({ protocol, peers: quiet(5) })
  run.propose('p1', ['x']).wave().wave()
  const record = { value: [], updates: 0, scans: 7, scanned: [], scansSeen: [0, 0, 0, 0, 0] }
  run.inject('p5', 'p1', { type: 'store-echo', view: [null, null, null, null, { seq: 1, value: record }] })
  // The update notes the scans that its first collect saw.
  const update = run
    .deliver()
    .take('store')
    .find((line) => line.includes('updates:1'))
  expect(update).toContain('value:["x"],updates:1,scans:1,scanned:[],scansSeen:[0,0,0,0,0]')
})

test('a store takes one round trip and a collect two', async () => {
  const peers = quiet(5).with(0, { name: 'p1', operations: [{ at: 100, op: 'read' }] })
  const { recorder } = await expectHolds({ protocol, peers, network: { delay: 1 } })
  const scan = 2 + 2 * 4
  expect(recorder.decisions.map(({ time }) => time)).toEqual([4 + scan + 2 + scan, 100 + scan])
})

holdsEverywhere(protocol, { maxF: 0, minN: 2 })

test('holds wherever a crash cuts a proposal short', async () => {
  const network = { delay: 1, jitter: 20 }
  for (let seed = 1; seed <= 16; seed++) {
    const peers = peersWith(5, 1, { use: 'crash', after: seed ** 2 - 1 })
    await expectHolds({ protocol, peers, seed, network }, { fidelity: seed === 1 ? 'ideal' : 'trusting' })
  }
  const peers = peersWith(10, 2, { use: 'crash', after: 13 })
  await expectHolds({ protocol, peers, network }, { fidelity: 'trusting' })
})

holdsOnMesh(protocol, {
  peers: peersWith(5, 1, 'crash', (k) => (k === 1 || k === 5 ? {} : { proposals: [] })),
})

test('a slow scan among busy proposers borrows', async () => {
  const stream = (k) => ({ proposals: Array.from({ length: 12 }, (_, i) => [`${k}.${i}`]) })
  const network = { delay: 1, rules: [{ from: 'p1', delay: 20 }] }
  const { recorder } = await expectHolds(
    { protocol, peers: peersWith(5, 0, undefined, stream), interval: 30, network },
    { fidelity: 'trusting' },
  )
  expect(recorder.meter.paths['borrowed-scan']).toBeGreaterThan(0)
})

test('a value outlives every peer that was there when it was decided', async () => {
  const size = 26
  const founders = Array.from({ length: size }, (_, i) => ({
    name: `old${i}`,
    proposals: i === size - 1 ? [['x']] : [],
    operations: [{ at: 211 + 22 * i, op: 'leave' }],
  }))
  const newcomers = Array.from({ length: size }, (_, i) => ({
    name: `new${i}`,
    role: 'spare',
    operations: [{ at: 200 + 22 * i, op: 'enter' }, ...(i === size - 1 ? [{ at: 800, op: 'read' }] : [])],
  }))
  const scenario = {
    protocol,
    faults: 0,
    options: CHURNING,
    peers: [...founders, ...newcomers],
    network: { delay: 1, jitter: 9 },
  }
  const { result } = await expectHolds(scenario, { fidelity: 'trusting' })
  expect(result.peers.at(-1).calls.at(-1).result).toEqual({ value: ['x'] })
})

test('the example decides while twelve peers come and go and one crashes', async () => {
  const { result, recorder } = simulatePlan(await loadPlan('examples/membership/churn.yaml'), {
    fidelity: 'trusting',
  })
  expect(failuresOf(result)).toEqual([])
  expect(recorder.meter.paths).toMatchObject({ join: 6, leave: 6 })
  expect(recorder.decisions.at(-1).value).toEqual(['apple', 'banana', 'cherry', 'elder'])
})

test('a drawn workload enters, leaves and reads within the bound on churn', async () => {
  const peers = [
    ...peersWith(51, 0, undefined, (k) => (k > 1 ? { proposals: [] } : {})),
    { name: 'new', role: 'spare' },
  ]
  const scenario = { protocol, faults: 0, options: CHURNING, peers }
  const { protocol: descriptor, setting } = await resolveScenario(scenario)
  const random = new Random(1)
  const busy = peers.map((peer, id) => ({
    ...peer,
    operations: descriptor.operations.draw(id, setting, random),
  }))
  const { recorder } = await expectHolds({ ...scenario, peers: busy }, { fidelity: 'trusting' })
  expect(recorder.meter.paths).toMatchObject({ join: 1, leave: 1 })
})

test('more churn than the options allow makes a run inconclusive', async () => {
  const peers = quiet(5).with(4, { name: 'p5', proposals: [], operations: [{ op: 'leave' }] })
  const { result } = await simulate({ protocol, peers })
  expect(result).toMatchObject({
    verdict: 'inconclusive',
    reason: expect.stringContaining('which churn 0 does not allow'),
  })
})

test('a client that could never enter is refused', async () => {
  await expect(simulate({ protocol, peers: [...quiet(5), { name: 'c', role: 'client' }] })).rejects.toThrow(
    'the client "c" must enter before it can propose, and churn 0 lets nobody enter among 5 peers',
  )
})

test('a peer that is present from the start cannot enter', async () => {
  const peers = quiet(5).with(0, { name: 'p1', operations: [{ op: 'enter' }] })
  await expect(simulate({ protocol, peers })).rejects.toThrow('give it the role client or spare')
})
