import { expect, test } from 'vitest'
import { holdsEverywhere, holdsOnMesh, Transcript } from '../../../kit/index.js'
import { survivesCrashes, survivesLosses } from '../crashes.js'

test('a proposal draws an idle peer into its instance, and a late one is told what was learned', async () => {
  const run = await Transcript.of({ protocol: 'gla-alpha', peers: 3 })
  expect(run.propose('p1', ['a']).take()).toEqual([
    'p1 → p2,p3 forward {value:["a"]}',
    'p1 → p2,p3 proposal {sequence:0,trip:1,value:["a"]}',
  ])
  expect(run.wave({ type: 'proposal', to: 'p2' }).take()).toEqual([
    'p2 → p1,p3 proposal {sequence:0,trip:1,value:[]}',
    'p2 → p1 accept {proposer:0,sequence:0,trip:1}',
  ])
  expect(run.wave({ type: 'accept' }).take()).toEqual(['p1 decides ["a"]'])
  expect(run.deliver({ from: ['p1', 'p2'], to: ['p1', 'p2'] }).take()).toEqual([
    'p1 → p2 settled {proposer:1,sequence:0,trip:1,value:["a"]}',
    'p2 decides ["a"]',
  ])
})

test('proposals for later instances get no answer yet, and begin only the next instance', async () => {
  const run = await Transcript.of({ protocol: 'gla-alpha', peers: 3 })
  for (let sequence = 1; sequence <= 100; sequence++)
    run.inject('p1', 'p2', { type: 'proposal', sequence, trip: 1, value: ['a'] })
  expect(run.take()).toEqual(['p2 → p1,p3 proposal {sequence:0,trip:1,value:[]}'])
})

holdsEverywhere('gla-alpha')
survivesCrashes('gla-alpha')
survivesLosses('gla-alpha')
holdsOnMesh('gla-alpha')
