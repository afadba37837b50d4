import { describe, expect, onTestFinished, test } from 'vitest'
import { decodeStatement, digestOf } from '#core'
import { ackOf, audit, entryOf } from '#evidence'
import { evidenceIn, resolveScenario, simulate } from '#lab'
import { Random } from '#lattice'
import { expectHolds, holdsEverywhere, Transcript } from '../../../kit/index.js'
import { buildMutant } from '../../../kit/mutant.js'
import { client, forked, lastTwoRemoved, operator, replicas, spares } from '../cast.js'

holdsEverywhere('rala', { maxF: 2 })

const rala = (scenario, options?) => expectHolds({ protocol: 'rala', ...scenario }, options)
const answers = ({ result }) => result.peers.flatMap(({ calls = [] }) => calls.map((call) => call.result))
const ackOfLedger = ({ ledger }) => ackOf(ledger.map(({ bytes }) => entryOf(decodeStatement(bytes))))
const lastChangeIn = ({ ledger }) =>
  ledger.findLast(({ bytes }) => decodeStatement(bytes).message.type === 'change')
/** What each correct client last decided the members to be. */
const finalMembers = ({ result }) =>
  result.peers
    .filter(({ correct, details }) => correct && details?.length)
    .map(({ details }) => details.at(-1).members.join(' '))

test('a change is announced, made with both majorities, and moves the keys', async () => {
  const run = await Transcript.of({
    protocol: 'rala',
    peers: [operator('ann'), ...replicas('old'), ...spares('new')],
  })
  run.invoke('ann', { op: 'reconfigure', add: ['new'], remove: ['old'] }).deliver()
  expect(run.take('ack')).toEqual([
    'old → ann ack {entries:[#],height:0}',
    'ann decides []',
    'old → ann ack {entries:[#,#],height:2}',
    'new → ann ack {entries:[#,#],height:2}',
    'ann reaches configuration {height:2,members:["new"]}',
    'ann decides []',
    'ann returns {members:["new"]}',
    'old reaches configuration {height:2,members:["new"]}',
    'new reaches configuration {height:2,members:["new"]}',
  ])
  expect(run.signers.map(({ period }) => period)).toEqual([0, 63, 2])
})

describe('healing', () => {
  const healed = forked(
    operator('ann', [], { proposals: [['a'], ['c']], times: [0, 300] }),
    ...spares('s1 s2'),
  )

  test('replaces the culprit, merges the fork, and leaves evidence that passes an audit', async () => {
    const outcome = await rala(healed, { fidelity: 'real' })
    const [ann, bob] = outcome.result.peers.map(({ decided }) => decided)
    expect([ann[0], bob[0]]).toEqual([['a'], ['v2']])
    expect([ann.at(-1), bob.at(-1)]).toEqual(Array(2).fill(['a', 'c', 'v2']))
    expect(finalMembers(outcome)).toEqual(['r1 r2 s1', 'r1 r2 s1'])
    expect(audit(evidenceIn(outcome), outcome.roster)).toMatchObject({
      valid: true,
      accused: ['liar'],
      configurations: [{ reason: 'At height 2 the replicas are r1, r2, s1.' }],
    })
  })

  test('follows a policy from a script', async () => {
    const seen = []
    const healing = (health) => (seen.push(health), { add: health.spares, remove: health.convicted })
    expect(finalMembers(await rala({ ...healed, options: { healing } }))).toEqual(
      Array(2).fill('r1 r2 s1 s2'),
    )
    expect(seen[0]).toEqual({
      members: ['r1', 'r2', 'liar'],
      convicted: ['liar'],
      spares: ['s1', 's2'],
      added: [],
      removed: [],
    })
  })

  test('violates liveness if it cannot finish', async () => {
    const stuck = forked(operator('ann'), ...replicas('s1', { role: 'spare', behavior: 'silent' }))
    const healing = ({ members }) => ({ add: ['s1'], remove: members })
    const { result } = simulate(
      await resolveScenario({ protocol: 'rala', beyondBound: true, options: { healing }, ...stuck }),
    )
    expect(result.checks.find(({ property }) => property === 'liveness').witnesses).toContainEqual(
      expect.objectContaining({ text: expect.stringContaining('ann never finished healing') }),
    )
  })

  test('asks once for what is refused, and names a policy that answers nonsense', async () => {
    const { result } = await rala({ ...healed, options: { healing: ({ members }) => ({ remove: members }) } })
    expect(result.milestones.filter(({ label }) => label === 'refused')).toHaveLength(1)
    await expect(rala({ ...healed, options: { healing: () => ({ add: ['s3'] }) } })).rejects.toThrow(
      'the healing policy of "ann" threw: add: there is no spare "s3"',
    )
  })

  test('convicts and replaces a spare that turns out to lie, even for an auditor who never had its key', async () => {
    const peers = [
      operator('ann', [{ add: 's1', remove: 'r3' }], { times: [200] }),
      client('bob', { start: 200 }),
      ...replicas('r1 r2 r3'),
      ...replicas('s1', { role: 'spare', behavior: { use: 'fork', after: 150 } }),
      ...spares('s2'),
    ]
    const rules = forked().network.rules.map((rule) => ({ ...rule, after: 150, before: 300 }))
    const outcome = await rala({ peers, network: { delay: 1, rules } }, { fidelity: 'real' })
    expect(finalMembers(outcome)).toEqual(Array(2).fill('r1 r2 s2'))
    const first = {
      ...outcome.roster,
      members: outcome.roster.members.filter(({ role }) => role !== 'spare'),
    }
    const evidence = evidenceIn(outcome)
    expect(audit(evidence, first)).toMatchObject({ valid: true, accused: ['s1'] })
    expect(audit({ ...evidence, configurations: [] }, first)).toMatchObject({ valid: false, accused: [] })
  })
})

describe('requests', () => {
  const group = [...replicas('r1 r2 r3'), ...spares('s1 s2')]

  test('that are concurrent merge', async () => {
    const peers = [
      operator('ann', [{ add: 's1', remove: 'r1' }]),
      operator('bob', [{ add: 's2', remove: 'r2' }]),
      ...group,
    ]
    const reached = []
    for (let seed = 1; seed <= 8; seed++) {
      const outcome = await rala({ peers, seed, network: { delay: 1, jitter: 5 } })
      expect(finalMembers(outcome)).toEqual(['r3 s1 s2', 'r3 s1 s2'])
      reached.push(...Object.keys(outcome.recorder.meter.paths))
    }
    expect(reached).toContain('concurrent-changes')
  })

  test('are refused if they leave no members, bring back a removed one, or come from no operator', async () => {
    const ann = operator('ann', [
      { remove: ['r1', 'r2', 'r3'] },
      { add: 's1' },
      { remove: 's1' },
      { add: 's1' },
    ])
    const outcome = await rala({
      peers: [ann, operator('bob', [{ remove: 'r1' }], { operator: false }), ...group],
    })
    expect(answers(outcome)).toEqual([
      { refused: 'it would leave no members' },
      { members: ['r1', 'r2', 'r3', 's1'] },
      { members: ['r1', 'r2', 'r3'] },
      { refused: '"s1" was removed, and a removal is for good' },
      { refused: 'the roster does not name this key as an operator' },
    ])
  })

  test('that leave no members only together never both go through', async () => {
    for (let seed = 1; seed <= 20; seed++) {
      const outcome = await rala({ ...lastTwoRemoved, seed, network: { delay: 1, jitter: 20 } })
      expect(answers(outcome)).toContainEqual({ refused: expect.stringContaining('no members') })
    }
  })

  test('are refused beyond eight at once, and can be made again later', async () => {
    const numbers = [...'abcdefghijk']
    const peers = [
      ...numbers.map((k) =>
        operator(`o${k}`, [{ add: `s${k}` }, ...(k === 'a' ? [{ add: 'sa', at: 500 }] : [])]),
      ),
      ...replicas('r1'),
      ...spares(numbers.map((k) => `s${k}`).join(' ')),
    ]
    const outcome = await rala({ peers, network: { delay: 1, jitter: 0 } }, { fidelity: 'trusting' })
    expect(answers(outcome)).toContainEqual({
      refused: 'more than 8 requests are under way; ask again later',
    })
    expect(answers(outcome)[1].members).toContain('sa')
  })

  test('are refused once the keys are exhausted, after a warning', async () => {
    const swaps = ['r1', 's1', 's2', 's3'].map((remove, i) => ({ add: `s${i + 1}`, remove }))
    const outcome = await rala(
      { keyDepth: 3, peers: [operator('ann', swaps), ...replicas('r1'), ...spares('s1 s2 s3 s4')] },
      { fidelity: 'real' },
    )
    expect(answers(outcome).slice(2)).toEqual([
      { members: ['s3'] },
      { refused: expect.stringContaining('keys are exhausted') },
    ])
    expect(outcome.result.milestones.find(({ label }) => label === 'keys-running-out').detail).toEqual({
      changesLeft: 2,
    })
  })

  test('of a lying operator can stop the system, which breaks no promise', async () => {
    const peers = [
      operator('mallory', [], { behavior: 'usurp' }),
      client('ann', { start: 50 }),
      ...replicas('r1'),
    ]
    expect((await rala({ peers })).result.peers[1].decided).toEqual([])
  })

  test('signed by a key that is no operator convict it, and change nothing', async () => {
    const outcome = await rala({ peers: [client('ann'), client('mallory', { behavior: 'usurp' }), ...group] })
    expect(outcome.proofs).toMatchObject([{ kind: 'invalid-content', accused: 'mallory' }])
    expect(finalMembers(outcome)).toEqual(['r1 r2 r3'])
  })

  test.each([
    [{ peers: [operator('ann', [{ add: 'r1' }]), ...group] }, 'there is no spare "r1"'],
    [{ peers: [operator('ann', [{}]), ...group] }, 'name a spare to add or a replica to remove'],
    [{ peers: [client('ann'), operator('r0', [], { role: 'replica' })] }, 'must be a client'],
    [{ peers: group }, 'a run needs a client'],
    [{ keyDepth: 1 }, 'keyDepth to at least 2'],
    [{ options: { healing: 7 } }, 'options.healing: expected a function'],
    [{ peers: [{ name: 'ann', proposals: Array(2000).fill(['a']) }] }, 'propose less'],
  ])('and scenarios that cannot work say why (%#)', async (scenario, problem) => {
    await expect(resolveScenario({ protocol: 'rala', ...scenario })).rejects.toThrow(problem)
  })
})

describe('a slow client', () => {
  const turncoats = replicas('r1 r2', { behavior: { use: 'fork', after: 100 } })
  /** All three replicas are replaced. Two of them then turn bad, while bob has yet to hear of it. */
  const scenario = {
    protocol: 'rala',
    beyondBound: true,
    peers: [
      operator('ann', [{ add: ['s1', 's2', 's3'], remove: ['r1', 'r2', 'r3'] }]),
      client('bob', { start: 200 }),
      ...turncoats,
      ...replicas('r3'),
      ...spares('s1 s2 s3'),
    ],
    network: { delay: 1, reorder: true, rules: [{ to: 'bob', type: 'decision', delay: 1000 }] },
  }
  const firstOfBob = ({ result }) => ({
    value: result.peers[1].decided[0],
    members: result.peers[1].details[0].members,
  })

  test('cannot be served by removed replicas whose keys have evolved', async () => {
    const outcome = await expectHolds(scenario, { fidelity: 'real' })
    expect(firstOfBob(outcome)).toEqual({ value: ['v1', 'v2'], members: ['s1', 's2', 's3'] })
    expect(outcome.result.faults.map(({ peer, fault }) => `${peer} ${fault}`).sort()).toEqual([
      'r1 stale-ack',
      'r2 stale-ack',
    ])
  })

  test('is served by them if keys do not evolve', async () => {
    const machine = 'agreement/src/accountable/rala/machine.ts'
    const copy = buildMutant({
      edits: [
        { file: machine, find: 'notary.evolve(period)', replace: ';' },
        { file: machine, find: 'reply.height === this.#context.notary.period', replace: 'true' },
        {
          file: 'agreement/src/accountable/ledger/ballot.ts',
          find: 'period !== reply.height',
          replace: 'period !== 0',
        },
        { file: 'evidence/src/ledger/decision.ts', find: 'period: ack.height', replace: 'period: 0' },
      ],
    })
    onTestFinished(copy.remove)
    const lab = await copy.load('lab')
    const outcome = lab.simulate(await lab.resolveScenario(scenario))
    expect(firstOfBob(outcome)).toEqual({ value: ['v2'], members: ['r1', 'r2', 'r3'] })
  })

  test('cannot be served by them with a later change, for whose height their keys are still good', async () => {
    const run = await Transcript.of({
      protocol: 'rala',
      peers: [operator('ann'), client('bob'), ...replicas('r1 r2 r3'), ...spares('s1 s2')],
    })
    const upToDate = ['ann', 'r3', 's1', 's2']
    // r1 and r2 ack their removal, but hear of no decision, so their keys stay at its height.
    const settle = () =>
      run
        .deliver({ to: [...upToDate, 'r1', 'r2'], type: ['proposal', 'ack', 'nack'] })
        .deliver({ to: upToDate })
    run.propose('ann', ['old'])
    run.invoke('ann', { op: 'reconfigure', add: ['s1'], remove: ['r1', 'r2'] })
    settle()
    run.invoke('ann', { op: 'reconfigure', add: ['s2'], remove: ['r3', 's1'] })
    settle()
    const later = lastChangeIn(run.pending({ to: 'r1', type: 'decision' }).at(-1))
    expect([run.signers[2].period, decodeStatement(later.bytes).message.remove]).toEqual([3, ['r3', 's1']])

    run.propose('bob', ['new']).take()
    const [proposal] = run.pending({ from: 'bob', type: 'proposal' })
    const nack = { type: 'nack', request: digestOf(ackOfLedger(proposal)), ledger: [later] }
    const ack = ackOfLedger({ ledger: [...proposal.ledger, later] })
    for (const reply of [nack, ack]) run.inject('r1', 'bob', reply).inject('r2', 'bob', reply)
    expect(run.take()).toEqual([])
    const decisions = run
      .deliver()
      .take('none')
      .filter((line) => line.startsWith('bob decides'))
    expect(decisions).toEqual(['bob decides ["new","old"]'])
  })

  test('catches up after two reconfigurations, although the removed replicas have stopped', async () => {
    const requests = [
      { add: 's1', remove: 'r1' },
      { add: 's2', remove: 's1' },
    ]
    const stops = { behavior: { use: 'crash', at: 200 } }
    const peers = [
      operator('ann', requests, stops),
      client('bob'),
      ...replicas('r1', stops),
      ...replicas('s1', { role: 'spare', ...stops }),
      ...spares('s2'),
    ]
    const rules = [
      { from: 'bob', before: 300, delay: 300 },
      { from: 's2', to: 'bob', before: 300, delay: 300 },
      { to: 'bob', before: 300, delay: 100_000 },
    ]
    const outcome = await rala({ peers, beyondBound: true, network: { delay: 1, rules } })
    expect(firstOfBob(outcome)).toEqual({ value: ['v1', 'v2'], members: ['s2'] })
    expect(outcome.recorder.decisions.find(({ peer }) => peer === 1).time).toBeLessThan(1000)
  })
})

test('a replica that slept through two reconfigurations serves once the removed have stopped', async () => {
  const stops = { behavior: { use: 'crash', at: 200 } }
  const requests = [
    { add: 's1', remove: 'r1' },
    { add: 's2', remove: 'r2' },
  ]
  const peers = [
    operator('ann', requests, { proposals: [['a'], ['b']], times: [0, 250] }),
    ...replicas('r1 r2', stops),
    ...replicas('sleeper'),
    ...replicas('s1', { role: 'spare', ...stops }),
    ...spares('s2'),
  ]
  const restarts = [{ peer: 'sleeper', at: 0, down: 300 }]
  const { result } = await rala({ peers, restarts, beyondBound: true, network: { delay: 1 } })
  const [{ decided, details }] = result.peers
  expect(details.at(-2)).toMatchObject({ members: ['sleeper', 's1', 's2'] })
  expect(details.slice(0, -1).flatMap(({ signers }) => signers)).not.toContain('sleeper')
  expect([decided.at(-1), details.at(-1).signers.toSorted()]).toEqual([
    ['a', 'b'],
    ['s2', 'sleeper'],
  ])
})

test('a replica that loses a change in a crash can still ack without it, though its operator is gone', async () => {
  const peers = [
    operator('ann', [{ add: 's1' }], { behavior: { use: 'crash', at: 50 } }),
    client('bob', { start: 200 }),
    ...replicas('r1'),
    ...spares('s1'),
  ]
  const network = { delay: 1, rules: [{ from: 'ann', to: 's1', delay: 1000 }] }
  for (let after = 0; after < 10; after++) {
    const { recorder } = await rala({ peers, network, restarts: [{ peer: 'r1', after, down: 100 }] })
    expect(recorder.decisions.find(({ peer }) => peer === 1)?.time).toBeLessThan(1000)
  }
})

test('a replica whose key is ahead of its saved ledger withholds its ack until the ledger catches up', async () => {
  const run = await Transcript.of({
    protocol: 'rala',
    peers: [operator('ann'), ...replicas('r1 r2 r3'), ...spares('s1')],
  })
  run.signers[1].evolve(1)
  run
    .restart('r1')
    .invoke('ann', { op: 'reconfigure', add: ['s1'], remove: [] })
    .deliver()
  expect(run.take('ack').filter((line) => /^r1 →|proves|blames/.test(line))).toEqual([
    'r1 → ann ack {entries:[#,#],height:1}',
  ])
})

test('a lying client that has a new replica ack less than was decided shows no fork', async () => {
  const run = await Transcript.of({
    protocol: 'rala',
    peers: [operator('ann'), client('bob'), client('eve'), ...replicas('r1'), ...spares('s1')],
  })
  run.propose('bob', ['v']).deliver({ to: ['r1', 'bob'] })
  run.invoke('ann', { op: 'reconfigure', add: ['s1'], remove: ['r1'] }).deliver({ to: ['r1', 'ann'] })
  const change = lastChangeIn(run.pending({ to: 's1', type: 'proposal' }).at(-1))
  const base = { added: ['s1'], removed: ['r1'] }
  const [ack] = run
    .inject('eve', 's1', { type: 'proposal', ledger: [change], base })
    .pending({ type: 'ack', from: 's1' })
  const acks = [{ signer: 's1', signature: run.sign('s1', ack).signed.signature }]
  const real = run
    .deliver({ to: ['r1', 'ann', 's1'] })
    .pending({ from: 'ann', type: 'decision' })
    .at(-1)
  const hollow = { entries: [real.ledger.indexOf(lastChangeIn(real))], base, acks }
  run.take()
  run.inject('eve', 'bob', { ...real, certificates: [...real.certificates, hollow] })
  expect(run.take('none')).toEqual(['bob reaches configuration {height:2,members:["s1"]}'])
})

test('a client that has restarted still finds a fork from its own decision', async () => {
  const run = await Transcript.of({
    protocol: 'rala',
    peers: [client('ann'), client('bob'), ...replicas('liar')],
  })
  for (const name of ['ann', 'bob']) {
    const [proposal] = run.start(name).pending({ from: name, type: 'proposal' })
    run.inject('liar', name, ackOfLedger(proposal))
  }
  run.restart('ann').take()
  expect(run.deliver({ from: 'bob', to: 'ann' }).take('none')).toEqual([
    'ann proves incomparable of liar',
    'ann reaches convicted "liar"',
    'ann reaches fork [["v1"],["v2"]]',
  ])
})

test('an operator that restarts at any point still answers each request once', async () => {
  const peers = [operator('ann', [{ add: 's1' }, { remove: 'r1' }]), ...replicas('r1'), ...spares('s1')]
  for (let after = 0; after < 36; after++) {
    const outcome = await rala(
      { peers, restarts: [{ peer: 'ann', after, down: 5 }] },
      { fidelity: 'trusting' },
    )
    expect(answers(outcome)).toEqual([{ members: ['r1', 's1'] }, { members: ['s1'] }])
  }
})

test('random casts hold through requests, attacks, restarts and reordering', async () => {
  const reached = new Set()
  for (let seed = 1; seed <= 30; seed++) {
    const random = new Random('rala', seed)
    const stream = (k) => ({ proposals: [[`a${k}`], [`b${k}`]], times: [0, random.int(1, 200)] })
    const request = (k) => [
      { add: `s${k}`, remove: random.pick([[], 'r1', 'r2', 'liar']), at: random.int(0, 150) },
    ]
    const peers = [
      operator('ann', request(1), stream(1)),
      operator('bob', request(2), stream(2)),
      client('eve', {
        behavior: random.pick(['silent', 'equivocate', 'forge-ledger', 'false-decision', 'usurp', 'frame']),
      }),
      ...replicas('r1 r2'),
      ...replicas('liar', { behavior: random.pick(['fork', 'fork', 'forge-ledger', 'frame']) }),
      ...spares('s1 s2 s3'),
    ]
    const restarts = ['bob', 'r1', 'r2', 's1'].map((peer) => ({
      peer,
      after: random.int(0, 20),
      down: random.int(1, 60),
    }))
    const network = { ...(random.chance(0.5) && forked().network), jitter: random.int(0, 40), reorder: true }
    const { recorder } = await rala({ seed, peers, restarts, network }, { fidelity: 'trusting' })
    for (const path of Object.keys(recorder.meter.paths)) reached.add(path)
  }
  expect([...reached]).toEqual(
    expect.arrayContaining(['fork', 'healing', 'overtaken', 'behind', 'two-values']),
  )
})

test('an operator that restarts at any point still merges the fork and heals it', async () => {
  let healed = 0
  for (let after = 0; after < 60; after++) {
    const scenario = {
      ...forked(operator('ann'), ...spares('s1')),
      restarts: [{ peer: 'ann', after, down: 5 }],
    }
    const outcome = await rala(scenario, { fidelity: 'trusting' })
    const hasForked = outcome.recorder.accusations.length > 0
    expect(finalMembers(outcome)).toEqual(Array(2).fill(hasForked ? 'r1 r2 s1' : 'r1 r2 liar'))
    healed += Number(hasForked)
  }
  expect(healed).toBeGreaterThan(50)
})
