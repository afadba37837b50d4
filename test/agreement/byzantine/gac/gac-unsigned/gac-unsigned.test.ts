import { expect, test } from 'vitest'
import { holdsEverywhere, holdsOnMesh, survivesItsAttacks, Transcript } from '../../../../kit/index.js'
import { isEchoed, linesOf, PATIENT, playGradecast } from '../../gradecast-script.js'

test('gac-unsigned: n−2f votes make a value admissible, and then make one peer adopt it', async () => {
  const run = await Transcript.of({ protocol: 'gac-unsigned', peers: 5 })
  run.start('p1', 'p2', 'p3', 'p4')
  // Epoch 0. Two peers and the liar vote for its value: all admit it, and none starts with it.
  const split = { send: ['p1', 'p2', 'p3'], echo: ['p1', 'p2'] }
  playGradecast(run, {
    type: 'disclosure',
    round: 1,
    payload: ['v5'],
    ...split,
    vote: ['p1', 'p2', 'p3', 'p4'],
  })
  expect(linesOf(run, /^p1.*round:4/)).toMatchInlineSnapshot(`
    [
      "p1 claim {round:4,phase:"send",entries:[{leader:0,payload:{group:"",origins:[0,1,2,3]}}]}",
    ]
  `)

  // Epoch 1. Its claim gets the same two votes, and the liar's at p4 alone.
  playGradecast(run, {
    type: 'claim',
    round: 4,
    payload: { group: '', origins: [4] },
    ...split,
    vote: ['p4'],
  })
  expect(linesOf(run, /decides|blames/)).toMatchInlineSnapshot(`
    [
      "p3 decides ["v1","v2","v3","v4"]",
      "p1 decides ["v1","v2","v3","v4"]",
      "p2 decides ["v1","v2","v3","v4"]",
      "p4 decides ["v1","v2","v3","v4","v5"]",
    ]
  `)
})

test.each([
  ['another admissible value', true, 1, () => ['x']],
  ['an inadmissible value', false, 1, () => ['x', 'y']],
  ['an honest claim', true, 4, (claim) => claim],
  ['a claim for a group of the next epoch', false, 4, (claim) => ({ ...claim, group: 'u' })],
])('gac-unsigned relays %s: %s', async (_, relayed, round, lie) => {
  const scenario = { protocol: 'gac-unsigned', peers: 5, admit: { maxSize: 1 } }
  expect(await isEchoed(scenario, round, lie)).toBe(relayed)
})

holdsEverywhere('gac-unsigned')
survivesItsAttacks('gac-unsigned', { seeds: 8 })
holdsOnMesh('gac-unsigned', PATIENT)
