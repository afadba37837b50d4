import { expect, test } from 'vitest'
import { Step } from '#core'
import { genesis } from '#evidence/gsbs/index'
import { Accepts, Vouches } from '../../../dist/accountable/gsbs/votes.js'

test('a flood of votes for the far future takes no more room than a few do', () => {
  const [vouches, accepts, { cut }] = [new Vouches(4, 3), new Accepts(4, 3), genesis(4)]
  for (let height = 1e9; height < 1e9 + 1000; height++) {
    const tip = { height, hash: 'f'.repeat(64) }
    vouches.record({ from: 3, message: { lane: height % 4, ...tip } })
    accepts.record(new Step(), { from: 3, message: { cut: cut.map(() => tip) } }, cut)
  }
  expect(vouches.by(3)).toHaveLength(4)
  expect(accepts.close(cut)).toHaveLength(8)
})
