import { expect, test } from 'vitest'
import {
  expectHolds,
  holdsEverywhere,
  holdsOnMesh,
  peersWith,
  simulate,
  Transcript,
} from '../../../kit/index.js'
import { shortViews, survivesCrashes } from '../crashes.js'

test('peers that see a high join go up with it, and the others go down with their own values', async () => {
  const run = await Transcript.of({ protocol: 'la-alpha', peers: 4 })
  // p4 is silent, and p3 crashes having reached only p1. The threshold is 2.
  run
    .start('p1', 'p2', 'p3')
    .drop({ from: 'p3', to: 'p2' })
    .wave({ to: ['p1', 'p2'] })
    .take()
  run.tick().drop({ from: 'p3' })
  expect(
    run
      .take('position')
      .map(shortViews)
      .filter((line) => !line.startsWith('p3')),
  ).toEqual([
    'p1 → p2,p3,p4 position {round:2,group:"u",value:[v1,v2,v3]}',
    'p2 → p1,p3,p4 position {round:2,group:"l",value:[v2]}',
  ])
  // Each is now alone in its group.
  expect(
    run
      .wave({ to: ['p1', 'p2'] })
      .tick()
      .take('position')
      .map(shortViews),
  ).toEqual(['p1 decides ["v1","v2","v3"]', 'p2 decides ["v2"]'])
})

test('few different inputs take few rounds, however many peers there are', async () => {
  const peers = peersWith(16, 0, undefined, (k) => ({ propose: [k % 2] }))
  const { result } = await expectHolds({ protocol: 'la-alpha', options: { height: 2 }, peers })
  expect(result.bounds).toMatchObject([{ measured: 2, limit: 2 }])
})

test('a height that is too low leaves peers undecided and says so', async () => {
  const { result } = await simulate({ protocol: 'la-alpha', options: { height: 1 }, peers: 3 })
  expect(result.checks.filter(({ holds }) => !holds).map(({ property }) => property)).toEqual(['termination'])
  expect(result.milestones[0].label).toBe('more different inputs than the height allows')
})

test('a height of 0 is refused', async () => {
  await expect(simulate({ protocol: 'la-alpha', options: { height: 0 }, peers: 3 })).rejects.toThrow(
    'at least 1',
  )
})

holdsEverywhere('la-alpha')
survivesCrashes('la-alpha')
holdsOnMesh('la-alpha')
