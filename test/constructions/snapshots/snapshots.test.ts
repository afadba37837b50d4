import { describe, expect, test } from 'vitest'
import { loadPlan, simulate as simulatePlan } from '#lab'
import { expectHolds, failuresOf, holdsOnMesh, peersWith, simulate, Transcript } from '../../kit/index.js'

const idle = { peers: peersWith(3, 0, undefined, () => ({ operations: [] })) }
const alone = (...operations) =>
  peersWith(3, 0, undefined, (k) => ({ operations: k === 1 ? operations : [] }))
const update = (value, at) => ({ op: 'update', value, at })
const latencies = ({ result }) => result.peers[0].calls.map(({ invoked, responded }) => responded - invoked)

test('ac-aso: an update is relayed, and ends with a good operation at its own tag', async () => {
  const run = await Transcript.of({ protocol: 'ac-aso', ...idle })
  run.invoke('p1', { op: 'update', value: 'x' }).deliver({ to: ['p1', 'p2'] })
  expect(run.take('read-tag', 'value', 'write-tag', 'good')).toEqual([
    'p1 → p2,p3 read-tag {request:1}',
    'p1 → p2,p3 value {writer:0,tag:1,value:"x"}',
    'p1 → p2,p3 write-tag {request:2,tag:0}',
    'p2 → p1,p3 value {tag:1,value:"x",writer:0}',
    'p1 → p2,p3 good {tag:0}',
    'p1 → p2,p3 write-tag {request:3,tag:1}',
    'p1 → p2,p3 good {tag:1}',
    'p1 returns null',
  ])
  run.invoke('p3', { op: 'scan' }).deliver({ from: ['p2', 'p3'], to: ['p2', 'p3'] })
  expect(run.take('good')).toEqual(['p3 → p1,p2 good {tag:1}', 'p3 returns {p1:"x"}'])
})

test('ac-aso: a scan that is overtaken three times, and whose lender’s message is lost, ends all the same', async () => {
  const run = await Transcript.of({ protocol: 'ac-aso', ...idle })
  const others = { from: ['p2', 'p3'], to: ['p2', 'p3'] }
  run.invoke('p1', { op: 'scan' }).wave({ from: 'p1' }).wave({ to: 'p1' })
  for (const value of ['x', 'y', 'z']) {
    run.invoke('p2', { op: 'update', value }).deliver(others).drop({ type: 'good' })
    run.wave({ to: 'p1' }).wave({ from: 'p1' }).wave({ to: 'p1' })
  }
  const lines = run.deliver().take('write-tag')
  expect(lines.filter((line) => line.startsWith('p1')).slice(2)).toEqual([
    'p1 → p2,p3 write-tag {request:4,tag:2}',
    'p1 → p2,p3 write-tag {request:5,tag:3}',
    'p1 returns {p2:"z"}',
  ])
})

test('ts-aso: a scan takes a tag, gathers the state, agrees on it and publishes it', async () => {
  const run = await Transcript.of({ protocol: 'ts-aso', ...idle })
  const lines = run.invoke('p1', { op: 'scan' }).deliver().take()
  expect(lines.filter((line) => line.startsWith('p1'))).toEqual([
    'p1 → p2,p3 read-tag {request:1}',
    'p1 → p2,p3 write-tag {request:2,tag:1}',
    'p1 → p2,p3 read-state {request:3}',
    'p1 → p2,p3 write-state {request:4,state:[null,null,null]}',
    'p1 → p2,p3 agreement {tag:1,inner:{type:"proposal",attempt:1,value:[null,null,null]}}',
    'p1 → p2,p3 read-tag {request:5}',
    'p1 → p2,p3 write-view {request:6,tag:1,view:[null,null,null]}',
    'p1 returns {}',
  ])
})

describe.each([
  ['ac-aso', [4, 6]],
  ['ts-aso', [14, 16]],
])('%s', (protocol, delays) => {
  holdsOnMesh(protocol)

  // The lattice plays no part, so there is no need to try each.
  test.each([0, 1, 2, 3])('holds with f = %i', async (faults) => {
    const network = { delay: 1, jitter: 20, reorder: protocol === 'ts-aso' }
    for (const n of [2 * faults + 1, 2 * faults + 2]) {
      for (const behavior of ['silent', { use: 'crash', after: 2 * n + 1 }]) {
        const scenario = { protocol, faults, peers: peersWith(n, faults, behavior), network }
        await expectHolds(scenario, { fidelity: faults <= 1 ? 'ideal' : 'trusting' })
      }
    }
  })

  test(`alone, a scan takes ${delays[0]} delays and an update ${delays[1]}`, async () => {
    const peers = alone({ op: 'scan' }, update('x', 100))
    expect(latencies(await expectHolds({ protocol, peers, network: { delay: 1 } }))).toEqual(delays)
  })

  test('holds wherever a crash cuts a writer short', async () => {
    for (let after = 1; after <= 50; after++) {
      const peers = peersWith(3, 1, { use: 'crash', after })
      await expectHolds(
        { protocol, peers, seed: after, network: { delay: 1, jitter: 30 } },
        { fidelity: 'trusting' },
      )
    }
  })

  test('a slow scanner among busy writers borrows a view', async () => {
    const busy = Array.from({ length: 30 }, (_, i) => update(i, 20 * i))
    const peers = peersWith(3, 0, undefined, (k) => ({ operations: k === 1 ? [{ op: 'scan' }] : busy }))
    const network = { delay: 1, rules: [{ from: 'p1', delay: 30 }] }
    const { recorder } = await expectHolds({ protocol, peers, network }, { fidelity: 'trusting' })
    expect(recorder.meter.paths['borrowed-view']).toBeGreaterThan(0)
  })

  test('the example holds', async () => {
    const { result } = simulatePlan(await loadPlan('examples/objects/snapshot.yaml', { protocol }), {
      fidelity: 'ideal',
    })
    expect(failuresOf(result)).toEqual([])
  })
})

test.each([
  [{ op: 'scna' }, 'peers[0].operations[0].op: there is no operation "scna"; did you mean "scan"?'],
  [{ op: 'update' }, 'peers[0].operations[0].value: is missing'],
  [{ op: 'update', value: 'x'.repeat(5000) }, 'a value has at most 4096 bytes'],
  [{ op: 'constructor' }, 'there is no operation'],
])('a bad operation is refused (%#)', async (operation, message) => {
  await expect(simulate({ protocol: 'ac-aso', peers: alone(operation) })).rejects.toThrow(message)
})
