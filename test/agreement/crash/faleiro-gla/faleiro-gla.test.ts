import { expect, test } from 'vitest'
import { set } from '#lattice'
import { expectHolds, holdsEverywhere, holdsOnMesh, peersWith, Transcript } from '../../../kit/index.js'
import { survivesCrashes, survivesLosses } from '../crashes.js'

test('values wait in the buffer during a proposal, and learners learn from others’ acks', async () => {
  const run = await Transcript.of({ protocol: 'faleiro-gla', peers: 3 })
  expect(run.propose('p1', ['a']).propose('p1', ['b']).take()).toEqual([
    'p1 → p2,p3 forward {value:["a"]}',
    'p1 → p2,p3 proposal {attempt:1,value:["a"]}',
    'p1 → p2,p3 ack {proposer:0,attempt:1,value:["a"]}',
    'p1 → p2,p3 forward {value:["b"]}',
  ])
  expect(run.wave({ type: 'proposal', to: 'p2' }).take()).toEqual([
    'p2 → p1,p3 ack {proposer:0,attempt:1,value:["a"]}',
  ])
  expect(run.wave({ type: 'ack' }).take()).toEqual([
    'p2 decides ["a"]',
    'p1 → p2,p3 proposal {attempt:2,value:["a","b"]}',
    'p1 decides ["a"]',
    'p1 → p2,p3 ack {proposer:0,attempt:2,value:["a","b"]}',
    'p3 decides ["a"]',
  ])
})

test('a value that meets no other is learned in two delays', async () => {
  const peers = peersWith(5, 0, undefined, (k) => ({ proposals: k === 1 ? [['a']] : [] }))
  const { result } = await expectHolds({ protocol: 'faleiro-gla', peers, network: { delay: 10 } })
  expect(result.stats.delays).toBe(2)
})

test('no proposer makes more than n+1 proposals for one chosen value', async () => {
  const n = 3
  const peers = peersWith(n, 0, undefined, (k) => ({
    proposals: Array.from({ length: 20 }, (_, i) => [`${k}.${i}`]),
  }))
  for (let seed = 1; seed <= 10; seed++) {
    const proposals = new Map()
    function observe(_time, peer, { type, packet }) {
      const message = type === 'send' && packet.said.message
      if (message.type === 'proposal') proposals.set(message, peer)
    }
    const scenario = { protocol: 'faleiro-gla', seed, peers, interval: 7, network: { delay: 1, jitter: 20 } }
    const { result } = await expectHolds(scenario, { fidelity: 'trusting', observe })
    // Lemma 5.11 counts a proposal to the least chosen value that holds it.
    const chosen = result.peers.flatMap(({ decided }) => decided).sort((a, b) => a.length - b.length)
    const counts = {}
    for (const [{ value }, peer] of proposals) {
      const round = `${peer}/${chosen.findIndex((candidate) => set.leq(value, candidate))}`
      counts[round] = (counts[round] ?? 0) + 1
    }
    expect(Math.max(...Object.values(counts)), `seed ${seed}`).toBeLessThanOrEqual(n + 1)
    expect(Math.max(...Object.values(counts))).toBeGreaterThan(1)
  }
})

holdsEverywhere('faleiro-gla')
survivesCrashes('faleiro-gla')
survivesLosses('faleiro-gla')
holdsOnMesh('faleiro-gla')
