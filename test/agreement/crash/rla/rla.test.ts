import { expect, test } from 'vitest'
import { loadPlan, resolveScenario, simulate as simulatePlan } from '#lab'
import { Random } from '#lattice'
import {
  expectHolds,
  failuresOf,
  holdsEverywhere,
  holdsOnMesh,
  peersWith,
  simulate,
  Transcript,
} from '../../../kit/index.js'

const protocol = 'rla'
const having = (role, ...names) => names.map((name) => ({ name, role }))
const reconfigure = (add, remove) => ({ op: 'reconfigure', add, remove })

test('a change asks a majority of the old replicas and of the new, and later rounds only the new', async () => {
  const peers = [...having('replica', 'r1', 'r2', 'r3'), ...having('spare', 's'), ...having('client', 'c')]
  const run = await Transcript.of({ protocol, peers })
  const heads = () =>
    run
      .take('request')
      .filter((line) => line.startsWith('c'))
      .map((line) => line.replace(/ request .*/, ''))
  run.invoke('c', reconfigure(['s'], ['r1'])).deliver({ to: ['c', 'r1', 'r2'] })
  expect(heads()).toEqual(['c → r1,r2,r3,s'])
  run.deliver({ to: ['c', 's'] })
  expect(heads()).toEqual([
    'c reaches configuration {members:["r2","r3","s"],removed:["r1"]}',
    'c decides []',
    'c returns {value:[],members:["r2","r3","s"],removed:["r1"]}',
  ])
  run.propose('c', ['x']).deliver({ to: ['c', 'r2', 's'] })
  expect(heads()).toEqual(['c → r2,r3,s', 'c decides ["x"]'])
})

holdsEverywhere(protocol, { maxF: 3 })
const replacing = (k) => (k === 1 ? { operations: [reconfigure(['s'], ['p3']), { op: 'read' }] } : {})
holdsOnMesh(protocol, { peers: [...peersWith(3, 1, 'crash', replacing), ...having('spare', 's')] })

test('holds through overlapping changes, wherever a crash cuts a broadcast short', async () => {
  const paths = new Set()
  let changes = 0
  for (let seed = 1; seed <= 60; seed++) {
    const crash = { use: 'crash', after: seed }
    const peers = [
      ...peersWith(3, 1, crash),
      ...having('spare', 's1', 's2', 's3'),
      { name: 'c', role: 'client', behavior: crash },
    ]
    const network = { delay: 1, jitter: 40, reorder: true }
    const { protocol: descriptor, setting } = await resolveScenario({ protocol, peers })
    const random = new Random(seed)
    const busy = peers.map((peer, id) => ({
      ...peer,
      operations: descriptor.operations.draw(id, setting, random),
    }))
    const { recorder } = await expectHolds({ protocol, peers: busy, seed, network }, { fidelity: 'trusting' })
    for (const path of Object.keys(recorder.meter.paths)) paths.add(path)
    changes += Number(recorder.milestones.length > 0)
  }
  expect(paths).toEqual(new Set(['adoption', 'interruption']))
  expect(changes).toBeGreaterThan(40)
})

test('removals that join into nobody stop progress, and nothing else', async () => {
  const remover = (name, remove) => ({ name, role: 'client', operations: [reconfigure([], remove)] })
  const peers = [...having('replica', 'r1', 'r2'), remover('a', ['r1']), remover('b', ['r2'])]
  const { result } = await simulate({ protocol, peers, network: { delay: 1 } })
  expect(result.checks.filter(({ holds }) => !holds).map(({ property }) => property)).toEqual(['termination'])
})

test('the example goes on after two of the first three replicas have stopped', async () => {
  const { result } = simulatePlan(await loadPlan('examples/membership/replace-replicas.yaml'), {
    fidelity: 'ideal',
  })
  expect(failuresOf(result)).toEqual([])
  expect(result.peers[1].calls.at(-1).result).toEqual({
    value: ['apple', 'banana', 'cherry'],
    members: ['r3', 'r4', 'r5'],
    removed: ['r1', 'r2'],
  })
})

test.each([
  [1, reconfigure([], ['p13']), 'there is no peer "p13"'],
  [1, reconfigure([], []), 'name a peer to add or to remove'],
  [1, reconfigure(['p2'], ['p2']), 'could never return'],
  [
    1,
    reconfigure(
      [],
      peersWith(11, 0).map(({ name }) => name),
    ),
    'no replica would be left',
  ],
  [11, reconfigure([], ['p1']), '"p11" may not reconfigure'],
])('a bad change is refused (%#)', async (asker, operation, message) => {
  const peers = peersWith(11, 0, undefined, (k) => (k === asker ? { operations: [operation] } : {}))
  await expect(simulate({ protocol, peers })).rejects.toThrow(message)
})
