import { expect, test } from 'vitest'
import { expectHolds, holdsEverywhere, holdsOnMesh, Transcript } from '../../../kit/index.js'
import { client, forked, replicas } from '../cast.js'

holdsEverywhere('a1la', { maxF: 3 })
holdsOnMesh('a1la')

const three = { protocol: 'a1la', peers: [client('ann'), client('bob'), ...replicas('r1 r2 r3')] }

test('a nack brings the missing value, and a majority of acks decides', async () => {
  const run = await Transcript.of(three)
  run
    .start()
    .deliver({ from: 'ann', to: ['r1', 'r2'] })
    .deliver({ to: 'ann' })
  expect(run.take('ack', 'nack')).toEqual([
    'r1 → ann ack {entries:[#],height:0}',
    'r2 → ann ack {entries:[#],height:0}',
    'ann decides ["v1"]',
  ])
  run.deliver({ from: 'bob', to: ['r2', 'r3'] }).deliver({ from: ['r2', 'r3'], to: 'bob' })
  run.deliver({ from: 'bob', to: ['r2', 'r3'] }).deliver({ from: ['r2', 'r3'], to: 'bob' })
  expect(run.take('ack', 'nack')).toEqual([
    'r2 → bob nack {request:#,ledger:[{bytes:#,signature:#}]}',
    'r3 → bob ack {entries:[#],height:0}',
    'r2 → bob ack {entries:[#,#],height:0}',
    'r3 → bob ack {entries:[#,#],height:0}',
    'bob decides ["v1","v2"]',
  ])
})

test('one replica’s ack counts once, however often it comes', async () => {
  const run = await Transcript.of(three)
  const [ack] = run.start('ann').deliver({ to: 'r1' }).pending({ type: 'ack' })
  run.inject('r1', 'ann', ack).inject('r1', 'ann', ack).inject('bob', 'ann', ack)
  expect(run.take('decision')).toEqual([])
  expect(run.inject('r2', 'ann', ack).take('none')).toEqual(['ann decides ["v1"]'])
})

test('a fork convicts the replica that acked both sides, once at each peer', async () => {
  const { result, recorder } = await expectHolds({ protocol: 'a1la', ...forked() }, { fidelity: 'real' })
  expect(result.peers.slice(0, 2).map(({ decided }) => decided)).toEqual([[['v1']], [['v2']]])
  expect(result.accused).toEqual(['liar'])
  expect(
    recorder.accusations
      .map(({ peer }) => peer)
      .filter((peer) => peer < 4)
      .sort(),
  ).toEqual([0, 1, 2, 3])
  expect(result.milestones.map(({ label }) => label)).toContain('fork')
})

test.each([
  ['equivocate', 'equivocation', 'two-values'],
  ['forge-ledger', 'invalid-content', 'forged-ledger'],
  ['false-decision', 'invalid-content', 'false-decision'],
])('a client that uses %s is convicted of %s', async (behavior, kind, path) => {
  const peers = [client('mallory', { behavior }), client('ann', { start: 20 }), ...replicas('r1 r2 r3')]
  const { proofs, recorder } = await expectHolds({ protocol: 'a1la', peers, network: { delay: 1 } })
  expect(proofs).toContainEqual(expect.objectContaining({ kind, accused: 'mallory' }))
  expect(recorder.meter.paths).toHaveProperty(path)
})

test('false accusations convict nobody', async () => {
  const peers = [...three.peers, ...replicas('mallory', { behavior: 'frame' })]
  const { result } = await expectHolds({ protocol: 'a1la', peers })
  expect(result.accused).toEqual([])
  expect(result.faults).toMatchObject([{ peer: 'mallory', fault: 'false-accusation' }])
})

test('an accusation in one agreement is not owed in the decision of another', async () => {
  const peers = [
    { name: 'p1', proposals: [['v1'], []] },
    { name: 'p2', proposals: [['v2'], []] },
    { name: 'p3', proposals: [['v4'], ['v8']], times: [61, 126], behavior: 'forge-ledger' },
  ]
  await expectHolds({ protocol: 'a1la', seed: 4, peers })
})
