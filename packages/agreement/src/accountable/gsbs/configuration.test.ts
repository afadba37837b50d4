import { expect, test } from 'vitest'
import { Configuration } from '#core'
import { expectHolds, peersWith } from '../../../../../test/kit/index.js'
import gsbs from '../../../dist/accountable/gsbs/index.js'
import { LatticeMachine } from '../../../dist/accountable/gsbs/lattice-machine.js'

test('a lane need not be at its owner’s place in the roster', async () => {
  const configuration = new Configuration(0, [2, 3, 1, 0], 1)
  const protocol = {
    ...gsbs,
    id: 'shuffled',
    create: (context) => new LatticeMachine(context, configuration),
  }
  const peers = peersWith(4, 0, undefined, (k) => ({
    proposals: Array.from({ length: k }, (_, i) => [`${k}.${i}`]),
  }))
  const restarts = [{ peer: 'p2', at: 150, down: 2000 }]
  const { recorder } = await expectHolds({ protocol, peers, restarts, interval: 100 })
  const { cut } = recorder.decisions.findLast(({ peer }) => peer === 0).detail
  expect([cut[0], cut[1], cut[3]]).toEqual([3, 4, 1])
})
