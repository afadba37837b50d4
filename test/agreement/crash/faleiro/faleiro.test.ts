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

test('a majority of acks decides, and a nack makes the proposer refine', async () => {
  const run = await Transcript.of({ protocol: 'faleiro', peers: 3 })
  // p2 has no input, and is only an acceptor.
  expect(
    run
      .start('p1')
      .deliver({ to: ['p1', 'p2'] })
      .take(),
  ).toEqual([
    'p1 → p2,p3 proposal {attempt:1,value:["v1"]}',
    'p2 → p1 ack {proposer:0,attempt:1,value:["v1"]}',
    'p1 decides ["v1"]',
  ])
  run.drop()
  expect(
    run
      .start('p3')
      .deliver({ to: ['p2', 'p3'] })
      .take(),
  ).toEqual([
    'p3 → p1,p2 proposal {attempt:1,value:["v3"]}',
    'p2 → p3 nack {proposer:2,attempt:1,value:["v1","v3"]}',
    'p3 → p1,p2 proposal {attempt:2,value:["v1","v3"]}',
    'p2 → p3 ack {proposer:2,attempt:2,value:["v1","v3"]}',
    'p3 decides ["v1","v3"]',
  ])
})

test('asking twice under one number draws one reply, so an acceptor cannot be framed', async () => {
  const run = await Transcript.of({ protocol: 'faleiro', peers: 3 })
  for (const value of [['a'], ['b']]) run.inject('p1', 'p2', { type: 'proposal', attempt: 1, value })
  expect(run.take()).toEqual(['p2 → p1 ack {proposer:0,attempt:1,value:["a"]}'])
})

test('three proposers can need three attempts', async () => {
  const { result } = await expectHolds({ protocol: 'faleiro', peers: 3, network: { delay: 1 } })
  expect(result.bounds[0]).toMatchObject({ measure: 'attempts', measured: 3, limit: 3 })
})

test('inputs too large to fit one message together are refused', async () => {
  const peers = peersWith(100, 0, undefined, () => ({ propose: ['x'.repeat(30_000)] }))
  await expect(simulate({ protocol: 'faleiro', peers })).rejects.toThrow('at most 19936 bytes')
})

holdsEverywhere('faleiro')
survivesCrashes('faleiro')
holdsOnMesh('faleiro')
