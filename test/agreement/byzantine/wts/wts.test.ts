import { expect, test } from 'vitest'
import { expectHolds, holdsOnMesh, peersWith, survivesItsAttacks, Transcript } from '../../../kit/index.js'
import { holdsUpToFiveFaults } from '../large-runs.js'

test('wts: two proposers start from different values, and the one that comes second refines', async () => {
  const run = await Transcript.of({ protocol: 'wts', peers: 4 })
  // Disclosure. p1 delivers the values of p1, p2 and p3, and p4 those of p2, p3 and p4.
  run.start().deliver({ phase: 'send' }).deliver({ phase: 'echo' })
  run.deliver({ phase: 'ready', origin: 1 }).deliver({ phase: 'ready', origin: 2 })
  run
    .deliver({ phase: 'ready', origin: 0, to: ['p1', 'p2', 'p3'] })
    .deliver({ phase: 'ready', origin: 3, to: 'p4' })
  expect(run.take('request')).toMatchInlineSnapshot(`
    [
      "p1 → p2,p3,p4 request {attempt:0,origins:[0,1,2]}",
      "p2 → p1,p3,p4 request {attempt:0,origins:[0,1,2]}",
      "p3 → p1,p2,p4 request {attempt:0,origins:[0,1,2]}",
      "p4 → p1,p2,p3 request {attempt:0,origins:[1,2,3]}",
    ]
  `)

  run.deliver({ type: 'request', from: 'p1' }).deliver({ type: 'ack', to: 'p1' })
  expect(run.take('ack', 'nack')).toMatchInlineSnapshot(`
    [
      "p2 → p1 ack {proposer:0,request:#}",
      "p3 → p1 ack {proposer:0,request:#}",
      "p1 decides ["v1","v2","v3"]",
    ]
  `)

  // p4's value is not safe at the others yet, so its request waits.
  expect(run.deliver({ type: 'request', from: 'p4' }).take()).toEqual([])
  run.deliver({ phase: 'ready' }).deliver({ type: 'nack', to: 'p4' })
  run.deliver({ type: 'request', from: 'p4' }).deliver({ type: 'ack', to: 'p4' })
  expect(run.take('request', 'ack', 'nack')).toMatchInlineSnapshot(`
    [
      "p4 → p1 nack {proposer:0,request:#,origins:[1,2,3]}",
      "p1 → p4 nack {proposer:3,request:#,origins:[0,1,2]}",
      "p2 → p4 nack {proposer:3,request:#,origins:[0,1,2]}",
      "p3 → p4 nack {proposer:3,request:#,origins:[0,1,2]}",
      "p4 → p1,p2,p3 request {attempt:1,origins:[0,1,2,3]}",
      "p1 → p4 ack {proposer:3,request:#}",
      "p2 → p4 ack {proposer:3,request:#}",
      "p3 → p4 ack {proposer:3,request:#}",
      "p4 decides ["v1","v2","v3","v4"]",
    ]
  `)
})

test.each([
  [1, 0],
  [4, 1],
  [5, 1],
  [7, 2],
  [10, 3],
])('wts holds for n = %i and f = %i when inputs are equal or empty', async (n, f) => {
  for (const propose of [['same'], []]) {
    for (const behavior of [undefined, 'silent', 'equivocate']) {
      const peers = peersWith(n, f, behavior, () => ({ propose }))
      const network = { delay: 1, jitter: 20, reorder: true }
      const { result } = await expectHolds(
        { protocol: 'wts', faults: f, peers, network },
        { fidelity: 'trusting' },
      )
      if (behavior !== 'equivocate') expect(result.peers[0].decided).toEqual([propose])
    }
  }
})

holdsUpToFiveFaults('wts')
survivesItsAttacks('wts')
holdsOnMesh('wts')
