import { ed25519Signer, ForwardSecureKey, toHex } from '#crypto'
import { max, Random, set } from '#lattice'
import { describe, expect, test } from 'vitest'
import {
  isAtLeast,
  ledgerName,
  MemoryObjects,
  ObjectError,
  Objects,
  objectTypeFrom,
  signOperation,
} from './index.js'

const realm = { id: 'realm', f: 1, era: 0 }
const scores = objectTypeFrom({
  name: 'scores',
  lattice: max,
  keyed: true,
  effect({ player, points }) {
    if (typeof player !== 'string') throw new Error('name a player')
    return { [player]: points }
  },
})
const visitors = objectTypeFrom({
  name: 'visitors',
  lattice: set,
  effect: ({ who }) => [who],
  view: (members) => members.length,
})
const objects = new Objects(realm, [scores, visitors])

const keys = [1, 2, 3].map((k) => ed25519Signer(new Uint8Array(32).fill(k)))
const [ann, ben, cat] = keys.map((key) => toHex(key.publicKey))
const signed = (who, object, operation) => ({
  ...object,
  ...signOperation(keys[who], realm.id, object, operation),
})

/** Commands are applied as from replica 0 at clock 0, unless given as [command, replica, clock]. */
function stateOf(commands, state = new MemoryObjects(objects)) {
  for (const entry of commands) {
    const [command, replica = 0, clock = 0] = Array.isArray(entry) ? entry : [entry]
    state.apply(command, { replica, clock })
  }
  return state
}

/** The endorsements that two correct replicas would make on learning these commands. */
const endorsed = (commands) => [
  ...commands,
  ...stateOf(commands)
    .agenda()
    .flatMap((command) => [0, 1].map((replica) => [command, replica])),
]

const named = (type) => ({ type, name: 'x' })
const on = (type, fields) => ({ ...named(type), ...fields })
const balances = { [ann]: 10, [ben]: 5 }
const bank = { type: 'ledger', name: ledgerName('bank', balances) }
const open = { ...bank, op: 'open', balances }
const pay = (who, seq, to, amount) => signed(who, bank, { op: 'transfer', seq, to, amount })
const say = (who, seq, value) => signed(who, named('log'), { op: 'append', seq, value })

test('an unknown name reads as the empty value', () => {
  const values = objects.typeNames.map((type) => [type, stateOf([]).read(named(type))])
  expect(Object.fromEntries(values)).toEqual({
    set: [],
    'removable-set': [],
    counter: 0,
    max: null,
    flag: false,
    map: {},
    snapshot: {},
    log: {},
    ledger: {},
    scores: {},
    visitors: 0,
  })
})

test('a set sorts its members, and tells 1 from "1"', () => {
  const members = ['b', 10, '1', { y: 1, x: 2 }, 9, { x: 2, y: 1 }, -1.5, 1, null, 'b']
  const state = stateOf(members.map((value) => on('set', { op: 'add', value })))
  expect(state.read(named('set'))).toEqual([-1.5, 1, 9, 10, '1', 'b', null, { x: 2, y: 1 }])
  expect([9, '9', { y: 1, x: 2 }].map((key) => state.read(named('set'), key))).toEqual([true, false, true])
})

describe('counter', () => {
  const add = (value, id?) => on('counter', { op: 'add', value, id })
  const sum = (commands) => stateOf(commands).read(named('counter'))

  test('a repeat counts once with an id, at any replica, and twice without', () => {
    expect(sum([add(3, 'a'), [add(3, 'a'), 2], add(-1), add(-1)])).toBe(1)
  })
  test("taking someone's id does not suppress their command", () => {
    expect(sum([[add(0, 'a'), 3], add(7, 'a')])).toBe(7)
  })
  test('stays exact past 2^53', () => {
    const most = Number.MAX_SAFE_INTEGER
    expect(sum([add(most), add(2)])).toBe('9007199254740993')
    expect(sum([add(most), add(2), add(-most)])).toBe(2)
  })
})

describe('stamped writes', () => {
  const put = (value, more?) => on('map', { op: 'put', key: 'k', value, ...more })
  const read = (commands) => stateOf(commands).read(named('map'), 'k')

  test('the latest stamp wins, and a delete outlives an older put', () => {
    const remove = [on('map', { op: 'delete', key: 'k' }), 0, 6]
    expect(
      read([
        [put('new'), 0, 5],
        [put('old'), 1, 4],
      ]),
    ).toBe('new')
    expect(stateOf([remove, [put('old'), 1, 4]]).read(named('map'))).toEqual({})
  })
  test('a forged stamp cannot freeze a key', () => {
    expect(
      read([
        [put('frozen', { at: [1e15] }), 3, 4],
        [put('free'), 0, 5],
      ]),
    ).toBe('free')
  })
  test('a repeat does not undo a later write', () => {
    const later = [put('later'), 1, 5]
    expect(read([[put('a', { id: 'i' }), 0, 1], later, [put('a', { id: 'i' }), 0, 9]])).toBe('later')
    expect(read([[put('a', { at: [1] }), 0, 1], later, [put('a', { at: [1] }), 2, 9]])).toBe('later')
  })
  test('a write of a later era wins with a lower clock', () => {
    const { rows } = stateOf([[put('old'), 0, 900]])
    const next = new Objects({ ...realm, era: 1 })
    next.apply(rows, put('new'), { replica: 0, clock: 1 })
    expect(next.show(rows, named('map'), 'k')).toBe('new')
  })
  test('a removed member can be added again', () => {
    const steps = ['add', 'remove', 'add'].map((op, clock) => [
      on('removable-set', { op, value: 0 }),
      0,
      clock,
    ])
    const reads = [1, 2, 3].map((length) => stateOf(steps.slice(0, length)).read(named('removable-set')))
    expect(reads).toEqual([[0], [], [0]])
  })
  test('__proto__ is an ordinary key', () => {
    const value = stateOf([put(1, { key: '__proto__' })]).read(named('map'))
    expect(JSON.stringify(value)).toBe('{"__proto__":1}')
  })
})

test("a snapshot shows each owner's highest write, and nobody else's", () => {
  const write = (who, seq, value) => signed(who, named('snapshot'), { op: 'write', seq, value })
  const forged = { ...write(1, 9, 'forged'), owner: ann }
  const state = stateOf([write(0, 2, 'two'), write(0, 1, 'one'), write(1, 1, 'b'), forged])
  expect(state.read(named('snapshot'))).toEqual({ [ann]: 'two', [ben]: 'b' })
})

test('a log delivers without gaps, and neither of two messages learnt together under one number', () => {
  const state = stateOf(
    endorsed([say(0, 2, 'b'), say(0, 1, 'a'), say(0, 4, 'd'), say(1, 1, 'x'), say(1, 1, 'y')]),
  )
  expect(state.read(named('log'))).toEqual({ [ann]: ['a', 'b'] })
  expect(state.read(named('log'), ann)).toBe(2)
})

describe('ledger', () => {
  const after = (commands) => stateOf([open, ...commands]).read(bank)
  const endorsementOf = (command) => stateOf([command]).agenda()[0]

  test('a transfer counts only once f+1 distinct replicas endorse it', () => {
    const transfer = pay(0, 1, cat, 4)
    const endorsement = endorsementOf(transfer)
    expect(after([transfer, [endorsement, 3], [endorsement, 3]])).toEqual(balances)
    expect(after([transfer, [endorsement, 3], [endorsement, 0]])).toEqual({ [ann]: 6, [ben]: 5, [cat]: 4 })
  })
  test('a later rival, endorsed by f liars, undoes nothing and is never due', () => {
    const rival = pay(0, 1, ben, 10)
    const state = stateOf([open, ...endorsed([pay(0, 1, cat, 10)]), rival, [endorsementOf(rival), 3]])
    expect(state.read(bank)).toEqual({ [ann]: 0, [ben]: 5, [cat]: 10 })
    expect(state.agenda()).toEqual([])
  })
  test('rivals learnt together block the account', () => {
    expect(after(endorsed([pay(0, 1, cat, 1), pay(0, 1, ben, 1), pay(0, 2, ben, 1)]))).toEqual(balances)
  })
  test('an overdraft waits for funds, and an unfunded cycle never moves', () => {
    const cycle = [pay(0, 1, ben, 15), pay(1, 1, ann, 15)]
    expect(after(endorsed(cycle))).toEqual(balances)
    expect(after(endorsed([cycle[0], pay(1, 1, ann, 5)]))).toEqual({ [ann]: 0, [ben]: 15 })
  })
  test('two equal payments both count, and paying oneself changes nothing', () => {
    const payments = [pay(0, 1, ann, 10), pay(0, 2, ben, 1), pay(0, 3, ben, 1)]
    expect(after(endorsed(payments))).toEqual({ [ann]: 8, [ben]: 7 })
  })
  test('a client cannot have a replica relay an endorsement', () => {
    expect(() => objects.check(endorsementOf(pay(0, 1, ben, 1)))).toThrow('only replicas endorse')
  })
})

test("a user's type joins what its effect gives", () => {
  const state = stateOf([
    ...[3, 7, 5].map((points) => on('scores', { player: 'ann', points })),
    ...['a', 'b', 'a'].map((who) => on('visitors', { who })),
  ])
  expect(state.read(named('scores'))).toEqual({ ann: 7 })
  expect(state.read(named('scores'), 'ben')).toBe(null)
  expect(state.read(named('visitors'))).toBe(2)
  expect(() => new Objects(realm, [{ ...scores, name: 'set' }])).toThrow('two object types')
  expect(() => objectTypeFrom({ name: 'a', lattice: max })).toThrow('needs a function effect')
})

test('a type whose join or view throws spoils only the reads of that object', () => {
  const lattice = { ...set, join: (a, b) => [...new Set([...a, ...b])].sort((x, y) => x.localeCompare(y)) }
  const brittle = objectTypeFrom({
    name: 'brittle',
    lattice,
    effect: ({ who }) => [who],
    view: ([first]) => first.at(0),
  })
  const state = stateOf(
    [on('brittle', { who: 1 }), on('brittle', { who: 2 }), on('brittle', { name: 'y', who: 'ann' })],
    new MemoryObjects(new Objects(realm, [brittle])),
  )
  expect(() => state.read(named('brittle'))).toThrow('the join of type "brittle" threw')
  expect(() => state.read({ type: 'brittle', name: 'empty' })).toThrow(ObjectError)
  expect(state.read({ type: 'brittle', name: 'y' })).toBe('a')
})

const deep = JSON.parse('['.repeat(5000) + ']'.repeat(5000))
const otherRealm = {
  ...bank,
  ...signOperation(keys[0], 'other', bank, { op: 'transfer', seq: 1, to: ben, amount: 1 }),
}

const evolved = ForwardSecureKey.generate(new Uint8Array(32), 3)
evolved.evolve(5)
const byEvolved = {
  ...bank,
  ...signOperation(evolved, realm.id, bank, { op: 'transfer', seq: 1, to: ben, amount: 1 }),
}

test('a forward-secure key signs in its present period', () => {
  expect(objects.check(byEvolved).operation.slot).toBe(`${toHex(evolved.publicKey)}/1`)
})

test.each([
  [{ ...byEvolved, period: 4 }, 'signature'],
  [{ ...byEvolved, signature: byEvolved.signature.slice(0, -64) }, 'signature'],
  [{ ...byEvolved, owner: ann }, 'signature'],
  [{ ...pay(0, 1, ben, 1), nonce: '0'.repeat(32) }, 'signature'],
  [null, 'a command is a JSON object'],
  [on('queue', {}), 'there is no type "queue"'],
  [{ type: { toString: 1 }, name: 'x' }, 'there is no type'],
  [{ type: 'set', name: 'a\nvalue', op: 'add', value: 1 }, 'control character'],
  [{ type: 'set', name: 'a'.repeat(257), op: 'add', value: 1 }, 'over 256'],
  [on('set', { op: 'add' }), '"value" is missing'],
  [on('set', { op: 'remove', value: 1 }), '"op": expected "add"'],
  [on('set', { op: 'add', value: 1, extra: 1 }), '"extra" is not a field'],
  [on('set', { op: 'add', value: deep }), 'nests over'],
  [on('set', { op: 'add', value: '\ud800' }), 'lone surrogate'],
  [on('set', { op: 'add', value: 1, at: [0] }), 'takes no "at"'],
  [on('counter', { op: 'add', value: 0.5 }), 'whole number'],
  [on('max', { op: 'write', value: Infinity }), 'finite'],
  [on('map', { op: 'put', key: 'k', value: 1, at: [-1] }), 'height from 0'],
  [on('scores', {}), 'name a player'],
  [{ ...open, balances: { [cat]: 99 } }, 'must be named bank.'],
  [{ ...pay(0, 1, ben, 1), amount: 2 }, 'signature'],
  [{ ...pay(0, 1, ben, 1), name: 'other' }, 'signature'],
  [otherRealm, 'signature'],
  [pay(0, 1, ben, -1), 'whole number from 1'],
])('a malformed command is refused from a client and skipped in a batch (%#)', (command, cause) => {
  expect(() => objects.check(command)).toThrow(ObjectError)
  expect(() => objects.check(command)).toThrow(cause)
  // One of a user's type is kept as it came, in case its module is mended.
  const kept = ['queue', 'scores'].includes(command?.type) ? ['!kept'] : []
  expect([...stateOf([[command]]).rows.keys()].map((key) => key.split('\n')[0])).toEqual(kept)
})

test.each([1, 2, 3, 4, 5, 6, 7, 8])('shuffling and repeating commands changes no row (seed %i)', (seed) => {
  const random = new Random(seed)
  const small = () => random.int(0, 3)
  const owners = [ann, ben, cat]
  const makers = [
    () => on('set', { op: 'add', value: small() }),
    () => on('removable-set', { op: random.pick(['add', 'remove']), value: small() }),
    () => on('counter', { op: 'add', value: small() - 2, id: `i${small()}` }),
    () => on('max', { op: 'write', value: small() }),
    () => on('flag', { op: 'raise' }),
    () => on('map', { op: 'put', key: `k${small()}`, value: small() }),
    () => on('map', { op: 'delete', key: `k${small()}`, at: [small()] }),
    () => on('scores', { player: `p${small()}`, points: small() }),
    () => signed(random.int(0, 2), named('snapshot'), { op: 'write', seq: 1 + small(), value: small() }),
    () =>
      signed(0, bank, { op: 'reserve', seq: 1 + small(), nonce: `${small()}`.repeat(32), step: 1 + small() }),
    () => say(random.int(0, 2), 1 + small(), small()),
    () => pay(random.int(0, 2), 1 + small(), random.pick(owners), random.int(1, 8)),
  ]
  const commands = [[open]]
  const learnt = stateOf(commands)
  for (let i = 0; i < 120; i++) {
    const next = [[random.pick(makers)(), small(), small()]]
    for (const due of stateOf(next, learnt).agenda()) next.push([due, small()])
    stateOf(next.slice(1), learnt)
    commands.push(...next)
    const held = Object.values(learnt.read(bank))
    expect(held.reduce((total, balance) => total + balance)).toBe(15)
    expect(Math.min(...held)).toBeGreaterThanOrEqual(0)
  }
  expect(stateOf(random.shuffled([...commands, ...commands])).rows).toEqual(learnt.rows)
})

describe('released work', () => {
  function stepped(commands) {
    const map = new Map()
    const rows = {
      get: (key) => map.get(key),
      set: (key, text) => (text ? map.set(key, text) : map.delete(key)),
    }
    for (const entry of endorsed(commands)) {
      const [command, replica = 0] = [entry].flat()
      objects.apply(rows, command, { replica, clock: 0 })
    }
    return rows
  }
  const gap = (name, length) =>
    Array.from({ length }, (_, i) =>
      signed(0, { type: 'log', name }, { op: 'append', seq: length - i, value: 0 }),
    )

  test('on one object takes turns with that on another', () => {
    const rows = stepped([...gap('short', 3), ...gap('long', 50)])
    for (let step = 0; step < 4; step++) objects.resume(rows)
    expect(['short', 'long'].map((name) => objects.isResuming(rows, { type: 'log', name }))).toEqual([
      false,
      true,
    ])
  })

  test('includes a long operation, which its endorsement does not copy', () => {
    const rows = stepped([say(0, 1, 'x'.repeat(2000))])
    expect([objects.isResuming(rows, named('log')), objects.show(rows, named('log'), ann)]).toEqual([true, 0])
    objects.resume(rows)
    expect([objects.isResuming(rows), objects.show(rows, named('log'), ann)]).toEqual([false, 1])
  })
})

test('a threshold looks at each member of a list once', () => {
  let looks = 0
  const member = { toJSON: () => looks++ }
  expect(isAtLeast([...Array(1000).fill(member), 'last'], Array(1000).fill('last'))).toBe(true)
  expect(looks).toBe(1000)
})
