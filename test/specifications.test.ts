import { describe, expect, test } from 'vitest'
import { churnAssumption, ownTermination } from '#agreement/crash/churn-gla/properties'
import { configurationProperties, freshReads } from '#agreement/crash/membership'
import {
  broadcastProperties,
  byzantineSnapshotProperties,
  transferProperties,
} from '#constructions/specifications/byzantine'
import { snapshotProperties } from '#constructions/specifications/registers'
import {
  abortFlagProperties,
  multiWriterProperties,
  stateMachineProperties,
} from '#constructions/specifications/state-machine'
import {
  commitAdoptProperties,
  conflictDetectorProperties,
  safeAgreementProperties,
} from '#constructions/specifications/tasks'
import { Random, set } from '#lattice'

const NAMES = [...'abcdefghijklmnopqrstuvwxyz']
const at = (name, time) => ({ peer: NAMES.indexOf(name), time, event: time })

/** A call is `[peer, start, end, operation, result]`, with no end if it never returned. */
function historyOf(calls, { n = 3, liars = '', spares = '', options = {}, ...rest } = {}) {
  const members = NAMES.slice(0, n).map((name) => ({
    name,
    role: spares.includes(name) ? 'spare' : undefined,
  }))
  return {
    setting: { n, members, lattice: set, options },
    conduct: members.map(({ name }) => (liars.includes(name) ? 'byzantine' : 'correct')),
    calls: calls.map(([peer, start, end, operation, result = null]) => ({
      ...at(peer, start),
      operation,
      ...(end !== null && { response: { ...at(peer, end), result } }),
    })),
    proposals: [],
    decisions: [],
    milestones: [],
    ...rest,
  }
}

function failed(properties, calls, more) {
  const history = historyOf(calls, more)
  return properties.filter((property) => [...property.violations(history)].length > 0).map(({ name }) => name)
}

/** Each case is `[name, the properties that fail, calls, more of the history]`. */
function judges(properties, cases) {
  test.each(cases)('%s', (...[, expected, calls, more]) =>
    expect(failed(properties, calls, more)).toEqual(expected),
  )
}

const update = (value) => ({ op: 'update', value })
const scan = { op: 'scan' }

// prettier-ignore
describe('a snapshot', () => {
  const bad = ['linearizability']
  judges(snapshotProperties, [
    ['may show an update that is under way', [], [['a', 0, 9, update(1)], ['b', 1, 2, scan, {}], ['b', 3, 4, scan, { a: 1 }]]],
    ['may show an update that never ends', [], [['a', 0, null, update(1)], ['b', 3, 4, scan, { a: 1 }]]],
    ['may come back to an equal value', [], [['a', 0, 1, update(1)], ['a', 2, 3, update(2)], ['a', 4, 5, update(1)], ['b', 6, 7, scan, { a: 1 }]]],
    ['must show an update that has ended', bad, [['a', 0, 1, update(1)], ['b', 2, 3, scan, {}]]],
    ['must not show the future', bad, [['b', 0, 1, scan, { a: 1 }], ['a', 2, 3, update(1)]]],
    ['must not go back', bad, [['a', 0, null, update(1)], ['b', 1, 2, scan, { a: 1 }], ['c', 3, 4, scan, {}]]],
    ['must not fork', bad, [['a', 0, 9, update(1)], ['b', 0, 9, update(2)], ['c', 0, 9, scan, { a: 1 }], ['d', 0, 9, scan, { b: 2 }]], { n: 4 }],
    ['must not show an update without an earlier one', bad, [['a', 1, 2, update(1)], ['b', 3, 4, update(2)], ['c', 0, 9, scan, { b: 2 }]]],
    ['must be a record', bad, [['a', 0, 1, scan, null]]],
  ])

  test('is judged as trying every order would judge it', () => {
    const fits = (calls, state) =>
      calls.length === 0 ||
      calls.some((call) => {
        const [peer, start, , { op, value }, result] = call
        if (calls.some((other) => other[2] < start)) return false
        if (op === 'scan' && ['a', 'b', 'c'].some((name) => result[name] !== state[name])) return false
        return fits(calls.filter((other) => other !== call), op === 'scan' ? state : { ...state, [peer]: value })
      })
    const random = new Random('orders')
    const verdicts = Array.from({ length: 1000 }, () => {
      const shown = () => Object.fromEntries(['a', 'b'].flatMap((name) => (random.chance(0.6) ? [[name, random.int(1, 2)]] : [])))
      const calls = ['a', 'b', 'c'].flatMap((peer) => {
        let time = 0
        return Array.from({ length: 3 }, () => {
          const span = [(time += random.next()), (time += 3 * random.next())]
          return peer !== 'c' && random.chance(0.85) ? [peer, ...span, update(random.int(1, 2))] : [peer, ...span, scan, shown()]
        }).slice(0, peer === 'c' ? 2 : 3)
      })
      expect(failed(snapshotProperties, calls).length === 0, JSON.stringify(calls)).toBe(fits(calls, {}))
      return fits(calls, {})
    })
    expect(verdicts.filter(Boolean).length).toBeGreaterThan(25)
  })

  test('is judged when 25 updates overlap', () => {
    const writers = NAMES.slice(1)
    const shown = Object.fromEntries(writers.filter((_, i) => i % 2).map((name) => [name, 1]))
    const calls = [...writers.map((name) => [name, 0, 9, update(1)]), ['a', 0, 10, scan, shown]]
    expect(failed(snapshotProperties, calls, { n: 26 })).toEqual([])
  })
})

// prettier-ignore
describe('Byzantine linearizability', () => {
  const bad = ['byzantine-linearizability']
  const liar = { liars: 'c', options: { balance: 10 } }
  judges(byzantineSnapshotProperties, [
    ['lets a liar write anything of its own', [], [['a', 0, 1, scan, { c: 1 }], ['b', 2, 3, scan, { c: 2 }], ['c', 0, 1, scan, { a: 7 }]], liar],
    ['does not let it unwrite', bad, [['a', 0, 1, scan, { c: 1 }], ['b', 2, 3, scan, {}]], liar],
    ['does not let it write for another', bad, [['a', 0, 1, scan, { b: 1 }]], liar],
  ])
  const deliver = (from) => ({ op: 'deliver', from, index: 0 })
  judges(broadcastProperties, [
    ['lets a liar broadcast late', [], [['a', 0, 1, deliver('c'), null], ['b', 2, 3, deliver('c'), { value: 1 }]], liar],
    ['does not let it broadcast two values', bad, [['a', 0, 9, deliver('c'), { value: 1 }], ['b', 0, 9, deliver('c'), { value: 2 }]], liar],
    ['does not let it take one back', bad, [['a', 0, 1, deliver('c'), { value: 1 }], ['b', 2, 3, deliver('c'), null]], liar],
    ['does not let it speak for another', bad, [['a', 0, 1, deliver('b'), { value: 1 }]], liar],
    ['wants a finished broadcast delivered', bad, [['a', 0, 1, { op: 'broadcast', index: 0, value: 1 }], ['b', 2, 3, deliver('a'), null]], liar],
  ])
  const pay = (to, amount) => ({ op: 'transfer', to, amount })
  const read = { op: 'read' }
  judges(transferProperties, [
    ['lets a liar fund a payment', [], [['a', 0, 1, pay('b', 15), true], ['b', 2, 3, read, { a: 0, b: 25, c: 5 }]], liar],
    ['does not let it spend twice', bad, [['a', 0, 9, pay('a', 20), true], ['b', 0, 9, pay('b', 20), true]], liar],
    ['does not let it take a payment back', bad, [['a', 0, 1, read, { a: 14, b: 10, c: 6 }], ['b', 2, 3, read, { a: 10, b: 10, c: 10 }]], liar],
    ['does not let it go into debt', bad, [['a', 0, 1, read, { a: 21, b: 10, c: -1 }]], liar],
    ['does not let money appear', bad, [['a', 0, 1, read, { a: 11, b: 10, c: 10 }]], liar],
    ['does not refuse a funded payment', bad, [['a', 0, 1, pay('b', 10), false]], liar],
  ])
})

// prettier-ignore
describe('a state machine', () => {
  const on = (type, op, more) => ({ op, type, name: 'x', ...more })
  const stale = (type) => on(type, 'read', { consistency: 'serializable' })
  const bad = ['linearizability']
  const missed = (type, op, more, result) => [`${type} must show a finished ${op}`, bad, [['a', 0, 1, on(type, op, more)], ['b', 2, 3, on(type, 'read'), result]]]
  judges(stateMachineProperties, [
    missed('set', 'add', { value: 1 }, []),
    missed('counter', 'add', { value: 1 }, 0),
    missed('max', 'write', { value: 1 }, null),
    missed('flag', 'raise', {}, false),
    missed('map', 'put', { key: 'k', value: 1 }, {}),
    ['a removed member must be gone', bad, [['a', 0, 1, on('removable-set', 'add', { value: 1 })], ['a', 2, 3, on('removable-set', 'remove', { value: 1 })], ['b', 4, 5, on('removable-set', 'read'), [1]]]],
    ['equal increments both count', bad, [['a', 0, 1, on('counter', 'add', { value: 1 })], ['b', 0, 1, on('counter', 'add', { value: 1 })], ['c', 2, 3, on('counter', 'read'), 1]]],
    ['a liar may add to a set', [], [['a', 0, 1, on('set', 'read'), [1]]], { liars: 'c' }],
    ['a liar may not take from a set', bad, [['a', 0, 1, on('set', 'read'), [1]], ['b', 2, 3, on('set', 'read'), []]], { liars: 'c' }],
    ['a serializable read may be stale', [], [['a', 0, 1, on('flag', 'raise')], ['b', 2, 3, stale('flag'), false]]],
    ['but must show its own peer’s update', ['serializability'], [['a', 0, 1, on('flag', 'raise')], ['a', 2, 3, stale('flag'), false]]],
    ['and two may not each miss the other’s', ['serializability'], [['a', 0, 1, on('flag', 'raise')], ['a', 2, 3, stale('set'), []], ['b', 0, 1, on('set', 'add', { value: 1 })], ['b', 2, 3, stale('flag'), false]]],
  ])
  const write = (value) => ({ op: 'update', name: 'x', slot: 's', value })
  judges(multiWriterProperties, [
    ['overlapping writers may win in either order', [], [['a', 0, 2, write(1)], ['b', 1, 3, write(2)], ['c', 4, 5, { ...scan, name: 'x' }, { s: 1 }]]],
    ['a later writer must win', bad, [['a', 0, 1, write(1)], ['b', 2, 3, write(2)], ['c', 4, 5, { ...scan, name: 'x' }, { s: 1 }]]],
  ])
  judges(abortFlagProperties, [
    ['a flag is not raised by itself', bad, [['a', 0, 1, { op: 'check' }, true]]],
    ['not even a liar lowers a flag', bad, [['a', 0, 1, { op: 'check' }, true], ['b', 2, 3, { op: 'check' }, false]], { liars: 'c' }],
  ])

  test('a search that gives up proves nothing', () => {
    const calls = NAMES.slice(1, 19).map((name, i) => [name, 0, 9, on('counter', 'add', { value: i % 2 ? 2 : -2 })])
    const history = historyOf([...calls, ['a', 0, 9, on('counter', 'read'), 1]], { n: 19 })
    expect([...stateMachineProperties[0].violations(history)]).toMatchObject([{ inconclusive: true }])
  })
})

// prettier-ignore
describe('the tasks', () => {
  const give = (peer, value, result, start = 0) => [peer, start, start + 1, { op: 'propose', name: 'x', value }, result]
  const [commit, adopt] = ['commit', 'adopt'].map((outcome) => (value) => ({ outcome, value }))
  judges(conflictDetectorProperties, [
    ['one of two rivals may miss a conflict', [], [give('a', 1, false), give('b', 2, true)]],
    ['both may not', ['agreement'], [give('a', 1, false), give('b', 2, false)]],
    ['a rival that comes later is no conflict', ['convergence'], [give('a', 1, true), give('b', 2, true, 5)]],
  ])
  judges(commitAdoptProperties, [
    ['rivals may both adopt', [], [give('a', 1, adopt(1)), give('b', 2, adopt(2))]],
    ['a commit binds all', ['agreement'], [give('a', 1, commit(1)), give('b', 2, adopt(2))]],
    ['equal inputs commit', ['convergence'], [give('a', 1, commit(1)), give('b', 1, adopt(1))]],
    ['an output was an input', ['validity'], [give('a', 1, adopt(3)), give('b', 2, adopt(2))]],
  ])
  judges(safeAgreementProperties, [
    ['a peer in the doorway excuses null', [], [give('a', 1, null), ['b', 0, null, { op: 'propose', name: 'x', value: 2 }]]],
    ['nothing else does', ['non-triviality'], [give('a', 1, null), give('b', 2, null)]],
    ['values agree', ['agreement'], [give('a', 1, { value: 1 }), give('b', 2, { value: 2 })]],
    ['a value was proposed', ['validity'], [give('a', 1, { value: 3 })]],
  ])
})

// prettier-ignore
describe('changing membership', () => {
  const state = (members) => ({ members: [...members], removed: [...'abc'].filter((name) => !members.includes(name)) })
  const decided = (peer, time, value, members = 'abc') => ({ ...at(peer, time), value, detail: state(members) })
  const removal = (peer, name, end = null, result = null) => [peer, 0, end, { op: 'reconfigure', add: [], remove: [name] }, result]
  judges([freshReads, ...configurationProperties], [
    ['a read must hold an earlier decision', ['real-time-order'], [['b', 2, 3, { op: 'read' }, { value: [], ...state('abc') }]], { decisions: [decided('a', 1, ['x'])] }],
    ['configurations must not fork', ['configuration-comparability'], [removal('a', 'b'), removal('b', 'c')], { decisions: [decided('a', 1, [], 'ac'), decided('b', 1, [], 'ab')] }],
    ['a later configuration must not hold less', ['configuration-comparability'], [removal('a', 'b')], { decisions: [decided('a', 1, [], 'ac'), decided('b', 1, ['x'])] }],
    ['a change must have been asked for', ['configuration-validity'], [], { decisions: [decided('a', 1, [], 'ac')] }],
    ['a change must be in its own result', ['configuration-validity'], [removal('a', 'b', 1, { value: [], ...state('abc') })]],
  ])
  const churning = (...events) => ({ n: 20, spares: 't', options: { churn: 0.1, crashes: 0, minPeers: 19, maxDelay: 10 }, milestones: events.map(([peer, time, label]) => ({ ...at(peer, time), label })) })
  const proposals = [{ ...at('a', 0), value: ['x'] }]
  judges([ownTermination, churnAssumption], [
    ['slow churn is allowed', [], [], churning(['t', 0, 'entered'], ['a', 11, 'left'])],
    ['a burst is not', ['churn-assumption'], [], churning(['t', 0, 'entered'], ['a', 10, 'left'])],
    ['nor are too few peers', ['churn-assumption'], [], churning(['a', 0, 'left'])],
    ['nor a slow join', ['churn-assumption'], [], churning(['t', 0, 'entered'], ['t', 21, 'joined'])],
    ['a peer that stays must decide', ['termination'], [], { ...churning(), proposals }],
    ['one that leaves need not', [], [], { ...churning(['t', 0, 'entered'], ['a', 11, 'left']), proposals }],
  ])
})
