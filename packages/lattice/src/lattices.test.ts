import { decode, encode } from 'cborg'
import { describe, expect, test } from 'vitest'
import {
  bag,
  boolean,
  checkLaws,
  dominating,
  equalValues,
  joinAll,
  LatticeError,
  latticeLimits,
  map,
  max,
  min,
  positiveSet,
  product,
  Random,
  reconciledValue,
  set,
  vector,
  writeOnce,
} from './index.js'

const listOf = (item) => (random) => Array.from({ length: random.int(0, 4) }, () => item(random))
const oneOf =
  (...items) =>
  (random) =>
    random.pick(items)
const pairOf = (first, second) => (random) => [first(random), second(random)]
const recordOf = (value) => (random) =>
  Object.fromEntries(
    listOf(pairOf(oneOf('a', 'b', '1', '__proto__', 'constructor', 'toJSON'), value))(random),
  )
const members = listOf(oneOf('', 'a', 'ab', '1', '\uff5e', '😀', -1, -0, 0, 1, 2, 10))
const number = oneOf(null, -0, 0, -1.5, 2, 1e300)
const count = oneOf(0, 1, 2)

describe.each(
  [
    [set, members],
    [positiveSet, listOf(oneOf(0, 0.5, 2, 10))],
    [max, number],
    [min, number],
    [boolean, oneOf(true, false)],
    [vector, listOf(count)],
    [bag, recordOf(count)],
    [
      writeOnce,
      oneOf(null, 'conflict', { value: null }, { value: { a: 1, b: 2 } }, { value: { b: 2, a: 1 } }),
    ],
    [map(max), recordOf(number)],
    [map(map(set)), recordOf(recordOf(members))],
    [product([set, min]), pairOf(members, number)],
    [dominating(map(max), set), listOf(pairOf(recordOf(count), members))],
    [dominating(max, set), listOf(pairOf(number, members))],
  ].map(([lattice, generate]) => [lattice.name, lattice, generate]),
)('%s', (_, lattice, generate) => {
  test('keeps the laws', () => {
    expect(checkLaws(lattice, { generate, runs: 60 })).toEqual([])
    expect(checkLaws(lattice, { runs: 15 })).toEqual([])
  })

  test('has canonical examples that differ', () => {
    expect(lattice.parse(lattice.example(3))).toEqual(lattice.example(3))
    expect(lattice.example(1)).not.toEqual(lattice.example(2))
  })

  test('has values that survive CBOR', () => {
    const random = new Random(lattice.name)
    for (let i = 0; i < 30; i++) {
      const value = lattice.parse(generate(random))
      expect(equalValues(lattice.parse(decode(encode(value))), value)).toBe(true)
    }
  })

  test('refuses what is not JSON', () => {
    for (const input of [
      undefined,
      NaN,
      1n,
      new Map(),
      new Uint8Array(1),
      () => 1,
      new Array(2),
      { a: undefined },
    ]) {
      expect(() => lattice.parse(input)).toThrow(LatticeError)
    }
  })
})

test('a set has integers ascending, then strings by code point', () => {
  expect(set.parse(['😀', '\uff5e', 'b', 10, '10', 2, 'b', -0, 0])).toEqual([
    0,
    2,
    10,
    '10',
    'b',
    '\uff5e',
    '😀',
  ])
  expect(set.join([1, 'a', 'c'], [1, 2, 'b', 'd'])).toEqual([1, 2, 'a', 'b', 'c', 'd'])
})

test('a parsed value does not change with its input', () => {
  const input = ['a']
  const value = set.parse(input)
  input.push('b')
  expect(value).toEqual(['a'])
})

test('joins give what a reader expects', () => {
  expect(joinAll(max, [])).toBe(null)
  expect(joinAll(max, [-3, null, -2])).toBe(-2)
  expect(joinAll(min, [3, null, 2])).toBe(2)
  expect(max.parse(-0)).toBe(0)
  expect(vector.join([1, 0, 0], [0, 1, 0])).toEqual([1, 1, 0])
  expect(bag.join({ a: 2, b: 1 }, bag.parse({ a: 1, c: 0 }))).toEqual({ a: 2, b: 1 })
  expect(product([max, set]).join([1, ['a']], [2, ['b']])).toEqual([2, ['a', 'b']])
})

test('a map keeps keys at bottom, and treats __proto__ as a key', () => {
  const maps = map(set)
  const joined = maps.join(maps.parse({ z: [] }), maps.parse(JSON.parse('{"__proto__":["x"]}')))
  expect(JSON.stringify(joined)).toBe('{"__proto__":["x"],"z":[]}')
  expect(Object.getPrototypeOf(joined)).toBe(Object.prototype)
  expect(maps.leq({ constructor: [] }, {})).toBe(false)
})

test('a dominating set keeps concurrent writes, joins equal versions and drops superseded ones', () => {
  const register = dominating(map(max), set)
  const concurrent = joinAll(register, [[[{ b: 1 }, ['y']]], [[{ a: 1 }, ['x']]], [[{ a: 1 }, ['w']]]])
  expect(concurrent).toEqual([
    [{ a: 1 }, ['w', 'x']],
    [{ b: 1 }, ['y']],
  ])
  expect(reconciledValue(set, concurrent)).toEqual(['w', 'x', 'y'])
  expect(register.join(concurrent, [[{ a: 1, b: 1 }, []]])).toEqual([[{ a: 1, b: 1 }, []]])
})

test.each([
  ['found 1.5', set, [1.5]],
  ['safe integer', set, [2 ** 53]],
  ['lone surrogate', set, ['\ud800']],
  ['lone surrogate', map(max), { '\udc00': 1 }],
  ['over the limit', set, ['x'.repeat(latticeLimits.stringLength + 1)]],
  ['over the limit', vector, new Array(latticeLimits.entries + 1)],
  ['at most 256', dominating(max, max), new Array(latticeLimits.versions + 1)],
  ['found -1', vector, [-1]],
  ['found -1', positiveSet, [-1]],
  ['found Infinity', max, Infinity],
  ['length 2, found an array of length 1', product([max, max]), [1]],
  [
    'at key "k": at index 1: expected true or false, found "no"',
    map(product([max, boolean])),
    { k: [1, 'no'] },
  ],
  ['found "\\u001b[2J\\u{9b}\\u{202e}"', max, '\x1b[2J\x9b\u202e'],
  [`found "${'x'.repeat(40)}…"`, max, 'x'.repeat(1000)],
  ['{ value: … }', writeOnce, { value: 1, other: 2 }],
])('a refusal names its cause: %s', (cause, lattice, input) => {
  expect(() => lattice.parse(input)).toThrow(cause)
})

test('equality ignores the order of keys and nothing else', () => {
  expect(equalValues({ a: [1, { b: null, c: 2 }] }, { a: [1, { c: 2, b: null }] })).toBe(true)
  const distinct = [
    null,
    0,
    '0',
    false,
    [],
    {},
    [0],
    { 0: 0 },
    [0, 0],
    { a: {} },
    JSON.parse('{"__proto__":{}}'),
  ]
  for (const a of distinct) expect(distinct.filter((b) => equalValues(a, b))).toHaveLength(1)
})
