import { expect, test } from 'vitest'
import {
  expectHolds,
  holdsEverywhere,
  holdsOnMesh,
  peersWith,
  simulate,
  survivesItsAttacks,
  Transcript,
} from '../../../../kit/index.js'
import { isEchoed, linesOf, PATIENT, playGradecast } from '../../gradecast-script.js'

test('zg-sync: a liar gets grade 2 at one peer, who decides more than the others', async () => {
  const run = await Transcript.of({ protocol: 'zg-sync', lattice: 'max', peers: 4 })
  run.start('p1', 'p2', 'p3')
  // Iteration 1. p1 and p2 vote for the liar's value, and p1 alone gets the third vote.
  const payload = [{ origin: 3, value: 4 }]
  playGradecast(run, {
    type: 'estimate',
    round: 1,
    payload,
    send: ['p1', 'p2'],
    echo: ['p1', 'p2'],
    vote: ['p1'],
  })
  // No two inputs are comparable as sets, so nobody decides. Each joins what got grade 2.
  expect(linesOf(run, /round:4|decides/)).toMatchInlineSnapshot(`
    [
      "p3 estimate {round:4,phase:"send",entries:[{leader:2,payload:[{origin:0,value:1},{origin:1,value:2},{origin:2,value:3}]}]}",
      "p1 estimate {round:4,phase:"send",entries:[{leader:0,payload:[{origin:0,value:1},{origin:1,value:2},{origin:2,value:3},{origin:3,value:4}]}]}",
      "p2 estimate {round:4,phase:"send",entries:[{leader:1,payload:[{origin:0,value:1},{origin:1,value:2},{origin:2,value:3}]}]}",
    ]
  `)

  // Iteration 2. Grade 1 made the liar's value safe at p2 and p3, so they relay p1's estimate.
  playGradecast(run, { type: 'estimate', round: 4 })
  expect(linesOf(run, /decides/)).toMatchInlineSnapshot(`
    [
      "p2 decides 3",
      "p1 decides 4",
      "p3 decides 3",
    ]
  `)
})

test('zg-sync decides in 6 rounds without faults, however many it could tolerate', async () => {
  const { result } = await expectHolds({ protocol: 'zg-sync', peers: 7 })
  expect(result.stats.rounds).toBe(6)
})

test('zg-sync holds when liars hand on hidden values, in several agreements at once', async () => {
  const peers = peersWith(7, 2, 'hidden-value', (k) => ({ proposals: [[`a${k}`], [`b${k}`]] }))
  const { result, recorder } = await expectHolds({ protocol: 'zg-sync', peers }, { fidelity: 'trusting' })
  expect(result.stats.rounds).toBe(9)
  expect(Object.keys(recorder.meter.paths).sort()).toEqual(['grade-1', 'late-decision'])
})

test('zg-sync neither takes nor relays a value that is over its share of a message', async () => {
  const large = Array.from({ length: 100 }, (_, i) => `${i + 100}`.padEnd(900, 'x'))
  const proposing = peersWith(4, 0, undefined, () => ({ propose: large }))
  await expect(simulate({ protocol: 'zg-sync', peers: proposing })).rejects.toThrow('at most 81920 bytes')
  const peers = peersWith(4, 1, { use: 'equivocate', value: large, to: ['p1', 'p2', 'p3'] })
  const { result } = await expectHolds({ protocol: 'zg-sync', peers })
  expect(result.peers[0].decided).toEqual([['v1', 'v2', 'v3']])
})

const part = (origin, ...value) => ({ origin, value })

test.each([
  ['another admissible value', true, 1, () => [part(3, 'x')]],
  ['an inadmissible value', false, 1, () => [part(3, 'x', 'y')]],
  ['a first estimate of two values', false, 1, () => [part(3, 'x'), part(3, 'y')]],
  ['a join of some safe values', true, 4, (parts) => parts.slice(2)],
  ['a second value of its own', false, 4, () => [part(3, 'x')]],
  ['an inadmissible value behind a safe one', false, 4, (parts) => [part(0, 'x', 'y'), parts[0]]],
  ['a join that was safe only an iteration ago', false, 7, (parts) => parts.slice(2)],
])('zg-sync relays %s: %s', async (_, relayed, round, lie) => {
  expect(await isEchoed({ protocol: 'zg-sync', peers: 4, admit: { maxSize: 1 } }, round, lie)).toBe(relayed)
})

test.each([
  [2, ['p1', 'p2', 'p3'], [0, 1, 2, 3]],
  [1, [], [0, 1, 2]],
])('zg-sync hears a leader again only after grade 2: grade %i', async (_, vote, leaders) => {
  const run = await Transcript.of({ protocol: 'zg-sync', peers: 4 })
  run.start('p1', 'p2', 'p3')
  const lie = { type: 'estimate', payload: [part(3, 'v4')], send: ['p1', 'p2'], echo: ['p1', 'p2'] }
  playGradecast(run, { ...lie, round: 1, vote })
  playGradecast(run, { ...lie, round: 4 })
  const [echo] = run.pending({ from: 'p1', round: 5 })
  expect(echo.entries.map(({ leader }) => leader)).toEqual(leaders)
})

holdsEverywhere('zg-sync')
survivesItsAttacks('zg-sync', { seeds: 8 })
holdsOnMesh('zg-sync', PATIENT)
