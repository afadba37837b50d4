import { expect, test } from 'vitest'
import { expectHolds, holdsEverywhere, holdsOnMesh, peersWith, Transcript } from '../../../kit/index.js'
import { survivesCrashes } from '../crashes.js'

test('peers agree on who failed, and leave those inputs out even if they heard them', async () => {
  const run = await Transcript.of({ protocol: 'la-beta', faults: 2, peers: 4 })
  const survivors = (lines) => lines.filter((line) => /^p[34]/.test(line))
  // p1 and p2 crash in round 1. p3 hears only p2 of them, and p4 only p1.
  run
    .start()
    .drop({ to: ['p1', 'p2'] })
    .drop({ from: 'p1', to: 'p3' })
    .drop({ from: 'p2', to: 'p4' })
    .wave()
    .take()
  expect(survivors(run.tick().take('position'))).toEqual([
    'p3 → p1,p2,p4 position {round:2,group:"",value:[0]}',
    'p4 → p1,p2,p3 position {round:2,group:"",value:[1]}',
  ])
  run.drop({ from: ['p1', 'p2'] }).drop({ to: ['p1', 'p2'] })
  expect(survivors(run.wave().tick().take('position'))).toEqual([
    'p3 decides ["v3","v4"]',
    'p4 decides ["v3","v4"]',
  ])
})

test.each([0, 1])('one round is enough for f = %i', async (faults) => {
  const { result } = await expectHolds({ protocol: 'la-beta', faults, peers: peersWith(4, faults, 'crash') })
  expect(result.stats.rounds).toBe(1)
})

holdsEverywhere('la-beta')
survivesCrashes('la-beta')
holdsOnMesh('la-beta')
