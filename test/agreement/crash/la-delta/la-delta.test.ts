import { expect, test } from 'vitest'
import { holdsEverywhere, holdsOnMesh, Transcript } from '../../../kit/index.js'
import { survivesCrashes } from '../crashes.js'

test('three inputs in a ring take f+2 round trips, one more than the paper allows', async () => {
  const run = await Transcript.of({ protocol: 'la-delta', peers: 3 })
  const ring = [
    ['p1', 'p2'],
    ['p2', 'p3'],
    ['p3', 'p1'],
  ]
  function roundTrip() {
    for (const [from, to] of ring) run.wave({ from, to, type: 'proposal' })
    return run.drop({ type: 'proposal' }).wave().take()
  }
  run.start().take()
  expect(roundTrip()).toEqual([
    'p2 → p1 reject {value:["v2"],proposer:0,trip:1}',
    'p3 → p2 reject {value:["v3"],proposer:1,trip:1}',
    'p1 → p3 reject {value:["v1"],proposer:2,trip:1}',
    'p1 → p2,p3 proposal {trip:2,value:["v1","v2"]}',
    'p2 → p1,p3 proposal {trip:2,value:["v2","v3"]}',
    'p3 → p1,p2 proposal {trip:2,value:["v1","v3"]}',
  ])
  expect(roundTrip()).toEqual([
    'p2 → p1 reject {value:["v2","v3"],proposer:0,trip:2}',
    'p3 → p2 reject {value:["v1","v3"],proposer:1,trip:2}',
    'p1 → p3 reject {value:["v1","v2"],proposer:2,trip:2}',
    'p1 → p2,p3 proposal {trip:3,value:["v1","v2","v3"]}',
    'p2 → p1,p3 proposal {trip:3,value:["v1","v2","v3"]}',
    'p3 → p1,p2 proposal {trip:3,value:["v1","v2","v3"]}',
  ])
  expect(roundTrip()).toEqual([
    'p2 → p1 accept {proposer:0,trip:3}',
    'p3 → p2 accept {proposer:1,trip:3}',
    'p1 → p3 accept {proposer:2,trip:3}',
    'p1 decides ["v1","v2","v3"]',
    'p2 decides ["v1","v2","v3"]',
    'p3 decides ["v1","v2","v3"]',
  ])
})

test('a proposal waits for the acceptor’s own input', async () => {
  const run = await Transcript.of({ protocol: 'la-delta', peers: 3 })
  expect(run.start('p1').deliver().take('accept', 'reject')).toEqual([])
  expect(run.start('p2').take('accept', 'reject')).toEqual([
    'p2 → p1 reject {value:["v2"],proposer:0,trip:1}',
  ])
})

holdsEverywhere('la-delta')
survivesCrashes('la-delta')
holdsOnMesh('la-delta')
