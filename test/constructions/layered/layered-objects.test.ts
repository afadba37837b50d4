import { describe, expect, test } from 'vitest'
import { loadCatalogue } from '#lab/catalogue'
import { toHex } from '#crypto'
import { loadPlan, resolveScenario, runPlan, simulate as simulatePlan } from '#lab'
import { expectHolds, failuresOf, peersWith, simulate, temporaryFile } from '../../kit/index.js'

const protocols = await loadCatalogue()
const objects = protocols.filter(({ over }) => over)
const bases = protocols.filter(({ lifetime, proposes }) => lifetime === 'long-lived' && proposes !== false)
const trusting = { fidelity: 'trusting' }
const network = { delay: 1, jitter: 30 }
const workloads = (...lists) => lists.map((operations, i) => ({ name: `p${i + 1}`, operations }))
const resultsOf = ({ result }, peer) => result.peers[peer].calls.map((call) => call.result)

test.each(bases.map(({ id }) => id))('the state machine runs over %s', async (base) => {
  const read = { at: 1000, op: 'read', type: 'counter' }
  const add = { op: 'add', type: 'counter', value: 2 }
  const outcome = await expectHolds(
    { protocol: `rsm:${base}`, peers: workloads([add, add], [read], [], []), round: 20 },
    trusting,
  )
  expect(resultsOf(outcome, 1)).toEqual([4])
})

describe.each(objects.map(({ id }) => id))('%s', (id) => {
  test('holds while a peer crashes in mid-broadcast, and its bound on agreements is tight', async () => {
    const slack = []
    for (let seed = 1; seed <= 8; seed++) {
      const peers = peersWith(3, 1, { use: 'crash', after: 7 * seed })
      const protocol = `${id}:${seed % 2 ? 'faleiro-gla' : 'gla-delta'}`
      const { result } = await expectHolds({ protocol, peers, seed, network }, trusting)
      slack.push(...result.bounds.map(({ limit, measured }) => limit - measured))
    }
    expect(Math.min(...slack)).toBe(0)
  })

  test('survives a liar, or refuses one, as its summary says', async () => {
    const scenario = { protocol: `${id}:gwts`, peers: peersWith(4, 1, 'equivocate'), network }
    if (objects.find((object) => object.id === id).summary.includes('survives'))
      await expectHolds(scenario, trusting)
    else await expect(simulate(scenario)).rejects.toThrow('tolerates only crashes')
  })
})

test('every type of object is read as it was written', async () => {
  const steps = [
    ['set', [{ op: 'add', value: { b: 1, a: 2 } }], [{ a: 2, b: 1 }]],
    [
      'removable-set',
      [
        { op: 'add', value: 1 },
        { op: 'add', value: 2 },
        { op: 'remove', value: 1 },
      ],
      [2],
    ],
    [
      'counter',
      [
        { op: 'add', value: 2 },
        { op: 'add', value: -5 },
      ],
      -3,
    ],
    [
      'max',
      [
        { op: 'write', value: 5 },
        { op: 'write', value: 3 },
      ],
      5,
    ],
    ['flag', [{ op: 'raise' }], true],
    [
      'map',
      [
        { op: 'put', key: '__proto__', value: 1 },
        { op: 'put', key: 'k', value: 2 },
        { op: 'delete', key: 'k' },
      ],
      JSON.parse('{"__proto__":1}'),
    ],
  ]
  const writer = steps.flatMap(([type, updates]) => updates.map((update) => ({ ...update, type })))
  const reader = steps.map(([type]) => ({ at: 5000, op: 'read', type }))
  const outcome = await expectHolds({ protocol: 'rsm:faleiro-gla', peers: workloads(writer, reader) })
  expect(resultsOf(outcome, 1)).toEqual(steps.map(([, , value]) => value))
})

/** A liar that slips the members that `invent` gives into the values that it sends. */
function smuggling(invent) {
  return {
    name: 'smuggle',
    create(context) {
      const member = ({ author, seq, stamp, body }) => {
        const { signer, signature } = context.sign({ type: 'object-command', seq, stamp, body }).endorsement
        return JSON.stringify([author ?? signer, seq, stamp, body, 0, toHex(signature)])
      }
      const extra = context.lattice.parse(invent(member))
      const edit = ({ role, data }) => (role === 'value' ? context.lattice.join(data, extra) : data)
      return {
        outgoing: (envelope) => [
          envelope.message.type === 'ack'
            ? envelope
            : { ...envelope, message: context.rewrite(envelope.message, edit) },
        ],
      }
    },
  }
}

test('a liar’s junk is ignored, and its stamp from the future freezes no slot', async () => {
  const put = (key) => ({ op: 'put', type: 'map', name: 'default', key, value: 'theirs' })
  const behavior = smuggling((member) => [
    7,
    'no JSON',
    '[2,1]',
    '[2,1,0,1e999]',
    '[2,1,0,null,0,"abc"]',
    member({ seq: 90, stamp: 0, body: ['no command'] }),
    member({ seq: 91, stamp: 2 ** 50, body: put('x') }),
    member({ seq: 92, stamp: 0, body: { ...put('x'), at: [2 ** 50] } }),
    member({ seq: 93, stamp: 0, body: put('y') }),
  ])
  const peers = workloads(
    [{ at: 200, op: 'update', slot: 'x', value: 'ours' }, { op: 'scan' }],
    [],
    [{ op: 'scan' }],
  )
  const scenario = {
    protocol: 'mw-snapshot:faleiro-gla',
    beyondBound: true,
    peers: peers.with(2, { ...peers[2], behavior }),
  }
  expect(resultsOf(await simulate(scenario), 0)).toEqual([null, { x: 'ours', y: 'theirs' }])
})

test('where peers may lie, a command counts once however it is spelt, and only if its author signed it', async () => {
  const add = (value) => ({ op: 'add', type: 'counter', name: 'default', value })
  const behavior = smuggling((member) => [
    member({ seq: 90, stamp: 0, body: add(1) }),
    ` ${member({ seq: 90, stamp: 0, body: add(1) })}`,
    member({ author: 0, seq: 91, stamp: 0, body: add(10) }),
    member({ author: 99, seq: 92, stamp: 0, body: add(100) }),
    JSON.stringify([0, 93, 0, add(1000)]),
  ])
  const read = { op: 'read', type: 'counter' }
  const peers = workloads([{ ...read, at: 500 }], [], [], [read])
  const outcome = await expectHolds({ protocol: 'rsm:gwts', peers: peers.with(3, { ...peers[3], behavior }) })
  expect(resultsOf(outcome, 0)).toEqual([1])
})

test('a liar that writes the register breaks commit-adopt', async () => {
  const write = (name, value) => ({ op: 'add', type: 'set', name: `${name}/default`, value })
  const behavior = smuggling((member) => [member({ seq: 90, stamp: 0, body: write('register', 'z') })])
  const peers = workloads(
    [{ op: 'propose', value: 'a' }],
    [{ at: 500, op: 'propose', value: 'b' }],
    [{ op: 'propose', name: 'other', value: 'a' }],
  )
  const { result } = await simulate({
    protocol: 'commit-adopt:faleiro-gla',
    beyondBound: true,
    peers: peers.with(2, { ...peers[2], behavior }),
  })
  expect(result.checks.find(({ property }) => property === 'agreement').holds).toBe(false)
})

test('over rla, an object outlives its first replicas', async () => {
  const operations = [{ op: 'abort' }, { op: 'reconfigure', add: ['new'], remove: ['old'] }]
  const peers = [
    { name: 'a', role: 'client', operations },
    { name: 'b', role: 'client', operations: [{ at: 1000, op: 'check' }] },
    { name: 'old', role: 'replica', behavior: { use: 'crash', at: 500 } },
    { name: 'new', role: 'spare' },
  ]
  expect(resultsOf(await expectHolds({ protocol: 'abort-flag:rla', beyondBound: true, peers }), 1)).toEqual([
    true,
  ])
})

test('the protocol underneath may be a module, and the whole runs on the mesh', async () => {
  const source = new URL('../../../packages/agreement/dist/crash/faleiro-gla/index.js', import.meta.url)
  const path = temporaryFile(
    'mine.mjs',
    `import base from '${source}'\nexport default { ...base, id: 'mine' }`,
  )
  const { result } = await runPlan(
    await resolveScenario({ protocol: `rsm:${path}`, peers: peersWith(3, 1, 'crash'), timeout: '90s' }),
  )
  expect(failuresOf(result)).toEqual([])
  expect(result).toMatchObject({ protocol: 'rsm:mine', runtime: 'mesh' })
})

test('the examples give what their comments say', async () => {
  const run = async (name) => simulatePlan(await loadPlan(`examples/objects/${name}.yaml`), trusting)
  expect(resultsOf(await run('state-machine'), 3)).toEqual([0, 5])
  expect(resultsOf(await run('commit-adopt'), 1)).toEqual([{ outcome: 'adopt', value: 'tea' }])
})

test.each([
  ['rsm:wts', [], 'runs on long-lived lattice agreement, which "wts" is not'],
  ['rsm:ac-aso', [], 'which "ac-aso" is not'],
  ['gwts:gsbs', [], 'gwts runs on no other protocol'],
  ['rsm:gwst', [], 'did you mean "gwts"?'],
  ['rsm', [{ op: 'add', type: 'counter', value: 'one' }], '"value": expected number'],
  ['rsm', [{ op: 'raise', type: 'map' }], 'peers[0].operations[0]: "op"'],
  ['rsm', [{ op: 'read', type: 'ledger' }], 'peers[0].operations[0].type'],
  ['commit-adopt', [{ op: 'propose', name: '', value: 1 }], 'must be a non-empty string'],
])('%s refuses bad input (%#)', async (protocol, operations, message) => {
  await expect(simulate({ protocol, peers: workloads(operations) })).rejects.toThrow(message)
})
