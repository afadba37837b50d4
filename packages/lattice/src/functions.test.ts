import { describe, expect, test } from 'vitest'
import {
  checkFunction,
  checkThreshold,
  compose,
  isConflict,
  joinAll,
  max,
  min,
  onBag,
  onBoolean,
  onDominating,
  onMap,
  onMax,
  onMin,
  onPositiveSet,
  onSet,
  product,
  readCell,
  set,
  thresholdSet,
  vector,
  writeOnce,
} from './index.js'

const bags = (random) => ({ v1: random.int(0, 3), v2: random.int(0, 3), v3: random.int(0, 3) })
const maps = (random) =>
  Object.fromEntries(
    ['k1', 'k2', 'k3'].filter(() => random.chance(0.6)).map((key) => [key, [random.int(1, 3)]]),
  )
const generators = { bag: bags, 'map(set)': maps }
const onSets = onMap(set)

test.each([
  ['whenTrue', 'morphism', onBoolean.whenTrue(set, ['go']), true, ['go']],
  ['above', 'morphism', onMax.above(3), 3, false],
  ['atLeast', 'morphism', onMax.atLeast(3), 3, true],
  ['max plus', 'morphism', onMax.plus(2), 3, 5],
  ['max minus', 'morphism', onMax.minus(2), 3, 1],
  ['below', 'morphism', onMin.below(3), 3, false],
  ['atMost', 'morphism', onMin.atMost(3), 3, true],
  ['min plus', 'morphism', onMin.plus(2), 3, 5],
  ['min minus', 'morphism', onMin.minus(2), 3, 1],
  ['set intersect', 'morphism', onSet.intersect(['v1', 'v2']), ['v2', 'v3'], ['v2']],
  [
    'set project',
    'morphism',
    onSet.project((member) => (member === 'v1' ? undefined : 0)),
    ['v1', 'v2', 'v3'],
    [0],
  ],
  ['set product', 'morphism', onSet.product([1, 2], (a, b) => `${a}/${b}`), ['a'], ['a/1', 'a/2']],
  ['set contains', 'morphism', onSet.contains('v1'), ['v1'], true],
  ['set size', 'monotone', onSet.size, ['a', 'b'], 2],
  ['positive product', 'morphism', onPositiveSet.product([2, 3], (a, b) => a * b), [2, 3], [4, 6, 9]],
  ['positive sum', 'monotone', onPositiveSet.sum, [0.5, 2], 2.5],
  ['bag intersect', 'morphism', onBag.intersect({ v1: 2 }), { v1: 3, v2: 1 }, { v1: 2 }],
  [
    'bag project',
    'morphism',
    onBag.project((item) => (item === 'v3' ? undefined : 'x')),
    { v1: 3, v2: 1, v3: 9 },
    { x: 3 },
  ],
  ['bag plus', 'monotone', onBag.plus({ v1: 2 }), { v1: 3, v2: 1 }, { v1: 5, v2: 1 }],
  ['multiplicity', 'morphism', onBag.multiplicity('v1'), { v1: 3 }, 3],
  ['bag contains', 'morphism', onBag.contains('constructor'), { v1: 3 }, false],
  ['bag size', 'monotone', onBag.size, { v1: 3, v2: 1 }, 4],
  ['map intersect', 'morphism', onSets.intersect({ k1: [9], k9: [] }), { k1: [1], k2: [2] }, { k1: [1, 9] }],
  [
    'map project',
    'morphism',
    onSets.project(onSet.contains(1)),
    { k1: [1], k2: [2] },
    { k1: true, k2: false },
  ],
  ['map project size', 'monotone', onSets.project(onSet.size), { k1: [1, 2] }, { k1: 2 }],
  ['at', 'morphism', onSets.at('k1'), { k1: [1], k2: [2] }, [1]],
  ['hasKey', 'morphism', onSets.hasKey('k1'), { k1: [] }, true],
  ['keys', 'morphism', onSets.keys, { b: [], a: [] }, ['a', 'b']],
  ['map size', 'monotone', onSets.size, { a: [1, 2] }, 1],
  [
    'version',
    'morphism',
    onDominating(vector, set).version,
    [
      [[0, 1], []],
      [[1], []],
    ],
    [1, 1],
  ],
  ['a quorum vote', 'monotone', compose(onSet.size, onMax.atLeast(2)), ['alice', 'bob'], true],
  ['two morphisms', 'morphism', compose(onMax.plus(1), onMax.above(3)), 3, true],
])('%s is lawful as a %s', (_, kind, fn, input, output) => {
  expect([fn.kind, fn.apply(input)]).toEqual([kind, output])
  expect(checkFunction(fn, { runs: 30, generate: generators[fn.from.name] })).toEqual([])
})

test('functions on different lattices do not compose', () => {
  expect(() => compose(onSet.size, onMin.below(2))).toThrow('on min cannot take values of max')
  expect(() => onMap(min).project(onMax.above(1))).toThrow('on max cannot take values of min')
})

describe('threshold reads', () => {
  test('answer with the threshold, not the state', () => {
    const read = thresholdSet(max, [3])
    expect([read(2), read(5)]).toEqual([{ status: 'pending' }, { status: 'ready', value: 3 }])
    expect(checkThreshold(max, read, { runs: 30 })).toEqual([])
  })

  test('refuse a set that could give two answers, or none', () => {
    expect(() => thresholdSet(max, [3, 4])).toThrow('thresholds 0 and 1 do not join to top')
    expect(() => thresholdSet(writeOnce, [{ value: 1 }, 'conflict'], isConflict)).toThrow(
      'threshold 1 is top',
    )
    expect(() => thresholdSet(max, [])).toThrow('at least one')
  })

  test('a cell takes one value many times, and reports a second', () => {
    const after = (...values) =>
      readCell(
        joinAll(
          writeOnce,
          values.map((value) => ({ value })),
        ),
      )
    expect(after()).toEqual({ status: 'pending' })
    expect(after(2, 2)).toEqual({ status: 'ready', value: 2 })
    expect(after(null)).toEqual({ status: 'ready', value: null })
    expect(after(2, 3)).toEqual({ status: 'conflict' })
    expect(checkThreshold(writeOnce, readCell, { runs: 30 })).toEqual([])
  })

  test('one cell of a pair is read whatever the other holds, short of a conflict', () => {
    const pair = product([writeOnce, writeOnce])
    const second = thresholdSet(
      pair,
      [
        [null, { value: 'v1' }],
        [null, { value: 'v2' }],
      ],
      (cells) => cells.some(isConflict),
    )
    expect(second([{ value: 'x' }, null])).toEqual({ status: 'pending' })
    expect(second([{ value: 'x' }, { value: 'v2' }])).toEqual({
      status: 'ready',
      value: [null, { value: 'v2' }],
    })
    expect(second(['conflict', { value: 'v2' }])).toEqual({ status: 'conflict' })
    expect(checkThreshold(pair, second, { runs: 30 })).toEqual([])
  })
})
