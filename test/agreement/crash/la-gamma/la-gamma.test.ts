import { expect, test } from 'vitest'
import { expectHolds, holdsEverywhere, holdsOnMesh, Transcript } from '../../../kit/index.js'
import mutants from './mutants.js'
import { shortViews, survivesCrashes } from '../crashes.js'

test('peers join what they hear, and then classify it under a guess', async () => {
  const run = await Transcript.of({ protocol: 'la-gamma', peers: 2 })
  expect(run.start().take('position').map(shortViews)).toEqual([
    'p1 → p2 position {round:1,group:"",value:[v1]}',
    'p2 → p1 position {round:1,group:"",value:[v2]}',
  ])
  expect(run.wave().take('position').map(shortViews)).toEqual([
    'p2 → p1 position {round:2,group:"",value:[v1,v2]}',
    'p1 → p2 position {round:2,group:"",value:[v1,v2]}',
  ])
  expect(run.wave().take('position').map(shortViews)).toEqual([
    'p1 decides ["v1","v2"]',
    'p2 decides ["v1","v2"]',
  ])
})

test('a guess that is too low is doubled', async () => {
  const witness = mutants.find(({ violates }) => violates === 'termination').witness
  const { result, recorder } = await expectHolds({ protocol: 'la-gamma', ...witness })
  expect(recorder.meter.paths).toEqual({ 'higher-guess': 2 })
  expect(result.stats.rounds).toBe(4)
})

holdsEverywhere('la-gamma')
survivesCrashes('la-gamma')
holdsOnMesh('la-gamma')
