import { expect, test } from 'vitest'
import { expectHolds, holdsEverywhere, holdsOnMesh, Transcript } from '../../../kit/index.js'
import { survivesCrashes } from '../crashes.js'

test('a peer decides once all that it hears is comparable with its own value', async () => {
  const peers = [
    { name: 'p1', propose: ['a'] },
    { name: 'p2', propose: ['b'] },
    { name: 'p3', propose: ['a', 'b'] },
    { name: 'p4', propose: [] },
  ]
  const run = await Transcript.of({ protocol: 'mavronicolas', peers })
  // Bottom is decided at once.
  expect(run.start().take('value')).toEqual([
    'p1 → p2,p3,p4 value {round:1,value:["a"]}',
    'p2 → p1,p3,p4 value {round:1,value:["b"]}',
    'p3 → p1,p2,p4 value {round:1,value:["a","b"]}',
    'p4 decides []',
  ])
  // p3 is above both others. They are incomparable, so they join and go again.
  expect(run.wave().take('value')).toEqual([
    'p1 → p2,p3,p4 value {round:2,value:["a","b"]}',
    'p2 → p1,p3,p4 value {round:2,value:["a","b"]}',
    'p3 decides ["a","b"]',
  ])
  expect(run.wave().take('value')).toEqual(['p1 decides ["a","b"]', 'p2 decides ["a","b"]'])
})

test('the bound is met exactly with no crash and with two', async () => {
  const crashes = [
    { name: 'p3', behavior: { use: 'crash', reach: 'p1' } },
    { name: 'p4', behavior: { use: 'crash', reach: 'p2' } },
  ]
  for (const [faulty, rounds] of [
    [[], 2],
    [crashes, 3],
  ]) {
    const { result } = await expectHolds({
      protocol: 'mavronicolas',
      peers: [{ name: 'p1' }, { name: 'p2' }, ...faulty],
    })
    expect(result.bounds).toMatchObject([{ measured: rounds, limit: rounds }])
  }
})

holdsEverywhere('mavronicolas')
survivesCrashes('mavronicolas')
holdsOnMesh('mavronicolas')
