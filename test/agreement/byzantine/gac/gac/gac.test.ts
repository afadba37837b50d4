import { expect, test } from 'vitest'
import { seenOf } from '#gradecast'
import {
  holdsEverywhere,
  holdsOnMesh,
  simulate,
  survivesItsAttacks,
  Transcript,
} from '../../../../kit/index.js'
import { isEchoed, linesOf, PATIENT, playGradecast } from '../../gradecast-script.js'

test('gac: peers start from their own values, and go down the tree of sizes 0 to 4', async () => {
  const run = await Transcript.of({ protocol: 'gac', peers: 4 })
  run.start('p1', 'p2', 'p3')
  playGradecast(run, { type: 'disclosure', round: 1 })
  // Epoch 1: three values are above the threshold of 2, so all go up, with all three and their proofs.
  // Epoch 2: they are not above 3, so all go down, each with the proof of its own gradecast. Epoch 3: down again.
  for (const round of [4, 7, 10]) playGradecast(run, { type: 'claim', round })
  expect(linesOf(run, /^p1.*claim.*"send"|decides/)).toMatchInlineSnapshot(`
    [
      "p1 claim {round:4,phase:"send",entries:[{leader:0,payload:{group:"",origins:[0],proofs:[{leader:0,origins:[0],certificate:[sig0,sig1,sig2]}]}}]}",
      "p1 claim {round:7,phase:"send",entries:[{leader:0,payload:{group:"u",origins:[0,1,2],proofs:[{leader:0,origins:[0],certificate:[sig0,sig1,sig2]},{leader:1,origins:[1],certificate:[sig0,sig1,sig2]},{leader:2,origins:[2],certificate:[sig0,sig1,sig2]}]}}]}",
      "p1 claim {round:10,phase:"send",entries:[{leader:0,payload:{group:"ul",origins:[0,1,2],proofs:[{leader:0,origins:[0,1,2],certificate:[sig0,sig1,sig2]}]}}]}",
      "p2 decides ["v1","v2","v3"]",
      "p1 decides ["v1","v2","v3"]",
      "p3 decides ["v1","v2","v3"]",
    ]
  `)
})

test('gac-fast: a liar keeps its proof to itself, then sends one peer to the upper group', async () => {
  const run = await Transcript.of({ protocol: 'gac-fast', peers: 4 })
  run.start('p1', 'p2', 'p3')
  // Epoch 0. p1 and p2 vote for the liar's value, so all give it grade 1, and only the liar has three signatures.
  playGradecast(run, {
    type: 'disclosure',
    round: 1,
    payload: ['v4'],
    send: ['p1', 'p2'],
    echo: ['p1', 'p2'],
  })
  const votes = run.pending({ round: 3, to: 'p4' }).flatMap(({ entries }) => entries[3]?.endorsement ?? [])
  const own = run.sign('p4', seenOf(3, 3, { group: null, origins: [3] })).endorsement
  expect(linesOf(run, /^p1.*round:[34]/)).toMatchInlineSnapshot(`
    [
      "p1 disclosure {round:3,phase:"vote",entries:[{leader:0,payload:["v1"],endorsement:sig0},{leader:1,payload:["v2"],endorsement:sig0},{leader:2,payload:["v3"],endorsement:sig0},{leader:3,payload:["v4"],endorsement:sig0}]}",
      "p1 claim {round:4,phase:"send",entries:[{leader:0,payload:{group:"",origins:[0,1,2],proofs:[{leader:0,origins:[0],certificate:[sig0,sig1,sig2]},{leader:1,origins:[1],certificate:[sig0,sig1,sig2]},{leader:2,origins:[2],certificate:[sig0,sig1,sig2]}]}}]}",
    ]
  `)

  // Epoch 1. The claim gets grade 1 at p3 alone, who counts four values where the others count three.
  const payload = {
    group: '',
    origins: [3],
    proofs: [{ leader: 3, origins: [3], certificate: [...votes, own] }],
  }
  playGradecast(run, { type: 'claim', round: 4, payload, send: ['p1', 'p2'], echo: ['p1'], vote: ['p3'] })
  expect(linesOf(run, /decides|blames/)).toMatchInlineSnapshot(`
    [
      "p2 decides ["v1","v2","v3"]",
      "p1 decides ["v1","v2","v3"]",
      "p3 decides ["v1","v2","v3","v4"]",
    ]
  `)
})

const eachProof = (edit) => (claim) => ({ ...claim, proofs: claim.proofs.map(edit) })

// All four peers go to group u in the first epoch of claims, and to uu in the second, which begins in round 7.
test.each([
  ['an honest claim', true, (claim) => claim],
  ['a claim for the group of the epoch before', false, (claim) => ({ ...claim, group: '' })],
  ['a claim for a group of the next epoch', false, (claim) => ({ ...claim, group: 'uu' })],
  ['a claim for no group', false, (claim) => ({ ...claim, group: 'x' })],
  ['a claim for the lower group with the upper’s proofs', false, (claim) => ({ ...claim, group: 'l' })],
  ['a claim that lacks a proof', false, (claim) => ({ ...claim, proofs: claim.proofs.slice(1) })],
  [
    'proofs that are stretched to more origins',
    false,
    eachProof((proof) => ({ ...proof, origins: [0, 1, 2, 3] })),
  ],
  ['proofs that are put in another’s name', false, eachProof((proof) => ({ ...proof, leader: 0 }))],
])('gac relays %s: %s', async (_, relayed, lie) => {
  expect(await isEchoed({ protocol: 'gac', peers: 4 }, 7, lie)).toBe(relayed)
})

test('the signed variants refuse a roster whose proofs may not fit in a message', async () => {
  for (const protocol of ['gac', 'gac-fast', 'sync-gla']) {
    await expect(simulate({ protocol, peers: 41 })).rejects.toThrow('use at most 40')
  }
})

for (const id of ['gac', 'gac-fast']) {
  holdsEverywhere(id)
  survivesItsAttacks(id, { seeds: 4 })
  holdsOnMesh(id, PATIENT)
}
