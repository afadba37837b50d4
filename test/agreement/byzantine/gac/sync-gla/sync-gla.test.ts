import { expect, test } from 'vitest'
import {
  expectHolds,
  holdsEverywhere,
  holdsOnMesh,
  peersWith,
  survivesItsAttacks,
  Transcript,
} from '../../../../kit/index.js'
import { isEchoed, linesOf } from '../../gradecast-script.js'

test('sync-gla: a value that misses a term waits for the next, whose input names the last decision', async () => {
  const run = await Transcript.of({ protocol: 'sync-gla', peers: 2 })
  // The first round of a term lasts to its deadline. With f = 0, one gradecast then ends it.
  run.propose('p1', ['a']).deliver().tick().propose('p2', ['b']).deliver()
  expect(linesOf(run, /"send"|decides/)).toMatchInlineSnapshot(`
    [
      "p1 disclosure {round:2,phase:"send",entries:[{leader:0,payload:{batch:[["a"]],previous:null}}]}",
      "p2 disclosure {round:2,phase:"send",entries:[{leader:1,payload:{batch:[],previous:null}}]}",
      "p2 decides ["a"]",
      "p1 decides ["a"]",
    ]
  `)
  run.tick().deliver()
  expect(linesOf(run, /^p2.*"send"|decides/)).toMatchInlineSnapshot(`
    [
      "p2 disclosure {round:6,phase:"send",entries:[{leader:1,payload:{batch:[["b"]],previous:{group:"",origins:[0,1],proofs:[{leader:0,origins:[0],certificate:[sig0,sig1]},{leader:1,origins:[1],certificate:[sig0,sig1]}]}}}]}",
      "p1 decides ["a","b"]",
      "p2 decides ["a","b"]",
    ]
  `)
})

test('sync-gla decides once in each term, with messages that do not grow', async () => {
  const terms = 10
  const proposals = (k) => Array.from({ length: terms }, (_, i) => [`${k}-${i + 10}`])
  const peers = peersWith(4, 0, undefined, (k) => ({ proposals: proposals(k) }))
  const largest = []
  const observe = (time, _, { type, packet }) => {
    const term = Math.floor(time / 700)
    if (type === 'send') largest[term] = Math.max(largest[term] ?? 0, packet.bytes.length)
  }
  const scenario = { protocol: 'sync-gla', peers, round: 100, interval: 700, timeout: 700 * terms }
  const { result } = await expectHolds(scenario, { observe })
  expect(result.peers[0].decided.map((value) => value.length)).toEqual(
    proposals(1).map((_, i) => 4 * (i + 1)),
  )
  // Only the round's number takes more bytes.
  expect(largest[terms - 1] - largest[1]).toBeLessThan(4)
})

test.each([
  ['values', Array.from({ length: 300 }, (_, i) => [i]), 256],
  ['bytes', [...'abc'].map((c) => Array.from({ length: 250 }, (_, i) => `${i + 100}`.padEnd(1000, c))), 500],
])('sync-gla leaves for the next term what would be too many %s', async (_, proposals, first) => {
  const peers = [
    { name: 'p1', proposals },
    { name: 'p2', proposals: [[]] },
  ]
  const scenario = { protocol: 'sync-gla', peers, round: 100, interval: 0, timeout: 800 }
  const { result } = await expectHolds(scenario, { fidelity: 'trusting' })
  expect(result.peers[1].decided.map((value) => value.length)).toEqual([first, proposals.flat().length])
})

test('sync-gla refuses a liar whose input no correct peer decided, so that it cannot hoard more', async () => {
  const peers = peersWith(4, 1, 'false-history', (k) => ({ proposals: [[`a${k}`], [`b${k}`]] }))
  const echoed = []
  const observe = (_, peer, { type, packet }) => {
    const message = type === 'send' && peer !== 3 ? packet.said.message : {}
    if (message.type === 'disclosure' && message.entries.some(({ leader }) => leader === 3))
      echoed.push(message.round)
  }
  await expectHolds({ protocol: 'sync-gla', peers, round: 100, interval: 700, timeout: 2100 }, { observe })
  expect([...new Set(echoed)]).toEqual([3, 4])
})

const batchOf = (batch) => (input) => ({ ...input, batch })

// Terms take seven rounds, and their disclosures begin in rounds 2, 9 and 16.
test.each([
  ['an honest input', true, 16, (input) => input],
  ['the decision of an older term', false, 16, (_, earlier) => earlier[9]],
  ['a claim that is not yet a decision', false, 9, (input, earlier) => ({ ...input, previous: earlier[5] })],
  ['another admissible value', true, 2, batchOf([['x']])],
  ['an inadmissible value', false, 2, batchOf([['x'], ['x', 'y']])],
  ['a batch over its share of a message', false, 2, batchOf(Array(256).fill(['x'.repeat(1300)]))],
])('sync-gla relays %s: %s', async (_, relayed, round, lie) => {
  const scenario = { protocol: 'sync-gla', peers: 4, admit: { maxSize: 1 }, round: 100 }
  expect(await isEchoed({ ...scenario, timeout: 100 * round }, round, lie)).toBe(relayed)
})

// It never falls quiet, so runs are cut off after two terms.
const twoTerms = (f) => ({ round: 100, interval: 100, timeout: 200 * (3 * Math.ceil(Math.log2(f + 1)) + 4) })
holdsEverywhere('sync-gla', { extra: twoTerms })
survivesItsAttacks('sync-gla', { seeds: 4, extra: twoTerms(2) })
// Only the term's first round is waited out, and a longer one spares the test from starting again.
holdsOnMesh('sync-gla', { round: '2s' })
