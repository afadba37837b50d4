import { expect, test } from 'vitest'
import {
  expectHolds,
  holdsEverywhere,
  holdsOnMesh,
  peersWith,
  simulate,
  Transcript,
} from '../../../kit/index.js'
import { survivesCrashes } from '../crashes.js'

test('a peer decides when n−f peers have relayed exactly what it knows', async () => {
  const run = await Transcript.of({ protocol: 'ela', peers: 3 })
  expect(run.start().take()).toEqual([
    'p1 → p2,p3 relay {origin:0,value:["v1"]}',
    'p2 → p1,p3 relay {origin:1,value:["v2"]}',
    'p3 → p1,p2 relay {origin:2,value:["v3"]}',
  ])
  // p1 and p2 come to the same set without p3.
  expect(run.deliver({ from: ['p1', 'p2'], to: ['p1', 'p2'] }).take()).toEqual([
    'p2 → p1,p3 relay {origin:0,value:["v1"]}',
    'p1 → p2,p3 relay {origin:1,value:["v2"]}',
    'p1 decides ["v1","v2"]',
    'p2 decides ["v1","v2"]',
  ])
  // They go on relaying, which p3 needs.
  expect(run.deliver().take()).toEqual([
    'p3 → p1,p2 relay {origin:0,value:["v1"]}',
    'p3 → p1,p2 relay {origin:1,value:["v2"]}',
    'p1 → p2,p3 relay {origin:2,value:["v3"]}',
    'p2 → p1,p3 relay {origin:2,value:["v3"]}',
    'p3 decides ["v1","v2","v3"]',
  ])
})

test.each([0, 1, 2, 4, 9])('%i crashes can cost almost two delays each', async (k) => {
  const delay = 100
  const crashed = Array.from({ length: k }, (_, i) => ({
    name: `crashed${i}`,
    behavior: { use: 'crash', reach: 'p1' },
  }))
  // Each crashed peer's one message reaches p1 just before the last value would have settled there.
  const rules = crashed.map(({ name }, i) => ({ from: name, delay: (i + 1) * (2 * delay - 1) }))
  const peers = [...peersWith(k + 3, 0), ...crashed]
  const { result } = await expectHolds(
    { protocol: 'ela', faults: k, peers, network: { delay, rules } },
    { fidelity: 'trusting' },
  )
  expect(result.stats.latency).toBe((2 * k + 2) * delay - k)
})

test('a network that reorders is refused', async () => {
  await expect(simulate({ protocol: 'ela', peers: 3, network: { reorder: true } })).rejects.toThrow(
    'keep order',
  )
})

test('a value in the name of a peer that has proposed none is a fault', async () => {
  const run = await Transcript.of({ protocol: 'ela', peers: 3 })
  expect(run.inject('p2', 'p1', { type: 'relay', origin: 0, value: ['x'] }).take()).toEqual([
    'p1 blames p2 for invented-value',
  ])
})

holdsEverywhere('ela')
survivesCrashes('ela')
holdsOnMesh('ela')
