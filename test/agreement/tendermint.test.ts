import { expect, test } from 'vitest'
import { holdsEverywhere, survivesItsAttacks, Transcript } from '../kit/index.js'

const decisions = (run) => run.take('none').filter((line) => line.includes('decides'))
const said = (run, type, from) => run.pending({ type, from })[0]

test('tendermint: a silent proposer costs one round, and the next one’s value is decided', async () => {
  const run = await Transcript.of({ protocol: 'tendermint', peers: 4 })
  const up = ['p2', 'p3', 'p4']
  for (const name of up) run.propose(name, [name])
  run.deliver({ from: up, to: up }).tick().deliver({ from: up, to: up })
  expect(decisions(run)).toEqual([])
  run.tick().deliver({ from: up, to: up })
  expect(decisions(run).sort()).toEqual(up.map((name) => `${name} decides ["p2"]`))
})

test('tendermint: a lock outlasts a restart, and refuses a later round’s other value', async () => {
  const run = await Transcript.of({ protocol: 'tendermint', peers: 4 })
  for (const name of ['p1', 'p3', 'p4']) run.propose(name, [name])
  run.deliver({ type: 'proposal' }).deliver({ type: 'prevote', to: 'p3' })
  expect(said(run, 'precommit', 'p3').digest).not.toBe(null)
  run.restart('p3').drop()
  // Two have reached round 1, so p3 follows them there.
  for (const name of ['p2', 'p4']) run.inject(name, 'p3', { type: 'prevote', round: 1, digest: null })
  run.inject('p2', 'p3', { type: 'proposal', round: 1, value: ['other'], earlier: null })
  expect(said(run, 'prevote', 'p3')).toEqual({ type: 'prevote', round: 1, digest: null })
})

test('tendermint: a commit without a quorum decides nothing, and is blamed', async () => {
  const run = await Transcript.of({ protocol: 'tendermint', peers: 4 })
  run.inject('p4', 'p1', { type: 'commit', round: 0, value: ['fig'], certificate: [] })
  expect(run.take()).toEqual(['p1 blames p4 for false-commit'])
})

holdsEverywhere('tendermint', { maxF: 2 })
survivesItsAttacks('tendermint')
