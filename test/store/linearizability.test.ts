import { Random } from '#lattice'
import { expect, test } from 'vitest'
import { type Call, violations } from '#explore/store/linearizability'

const call = (model, kind) => (value, start, end) => ({ object: 'x', model, kind, value, start, end })
const [put, get] = [call('register', 'update'), call('register', 'read')]
const [add, list] = [call('set', 'update'), call('set', 'read')]
const [count, total] = [call('counter', 'update'), call('counter', 'read')]

test.each([
  ['a read during a write sees either value', [put(1, 0, 9), get(null, 1, 2), get(1, 3, 4)]],
  ['concurrent writes take either order', [put(1, 0, 5), put(2, 1, 6), get(1, 7, 8)]],
  [
    'a write of unknown outcome may land late',
    [put(1, 0, Infinity), put(2, 1, 2), get(2, 3, 4), get(1, 5, 6)],
  ],
  ['or never', [add('a', 0, Infinity), list([], 5, 6)]],
])('accepts: %s', (_, history) => expect(violations(history)).toEqual([]))

test.each([
  ['a stale read', [put(1, 0, 1), put(2, 2, 3), get(1, 4, 5)]],
  ['a new value and then the old', [put(1, 0, 9), get(1, 1, 2), get(null, 3, 4)]],
  ['a lost write', [add('a', 0, 1), add('b', 2, 3), list(['b'], 4, 5)]],
  ['a fork', [add('a', 0, 9), add('b', 0, 9), list(['a'], 1, 8), list(['b'], 1, 8)]],
  ['a value from the future', [list(['a'], 0, 1), add('a', 2, 3)]],
  ['an update applied twice', [count(1, 0, Infinity), total(2, 1, 2)]],
])('rejects: %s', (_, history) => expect(violations(history)).toHaveLength(1))

/** Overlapping calls on a true set, each taking effect at an instant inside its interval. */
function honestHistory(random: Random): Call[] {
  const members = []
  return Array.from({ length: 300 }, (_, instant) => {
    const interval = [instant - random.next() * 4, instant + random.next() * 4] as const
    if (random.chance(0.5)) return list(members.toSorted(), ...interval)
    members.push(`m${instant}`)
    return add(`m${instant}`, ...interval)
  })
}

test.each([1, 2, 3, 4, 5])('finds one fault planted in a long history (seed %i)', (seed) => {
  const random = new Random(seed)
  const history = honestHistory(random)
  expect(violations(history)).toEqual([])

  const write = random.pick(history.slice(50, 200).filter((call) => call.kind === 'update'))
  const lose = (call) =>
    call.kind === 'read' ? { ...call, value: call.value.filter((member) => member !== write.value) } : call
  expect(violations(history.map(lose))).toHaveLength(1)

  const read = history.find((call) => call.kind === 'read' && call.start > write.end)
  const earlier = history.findLast((call) => call.kind === 'read' && call.end < write.start)
  const stale = { ...read, value: earlier.value }
  expect(violations(history.map((call) => (call === read ? stale : call)))).toEqual([
    { object: 'x', stuckAt: stale },
  ])
})
