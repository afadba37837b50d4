import { expect, test } from 'vitest'
import {
  checkFunction,
  checkLaws,
  checkThreshold,
  max,
  monotone,
  morphism,
  onSet,
  set,
  thresholdFunction,
  vector,
} from './index.js'

const few = { runs: 40 }
const names = (broken) => broken.map(({ law }) => law)
const numbers = { ...max, bottom: 0, size: (value) => value }

test.each([
  ['join is idempotent', { ...numbers, join: (a, b) => a + b }],
  ['join is commutative', { ...max, join: (a, b) => b ?? a }],
  ['join is associative', { ...numbers, join: (a, b) => (a + b) / 2 }],
  ['bottom is the identity', { ...numbers, bottom: 3 }],
  ['join leaves its operands unchanged', { ...set, join: (a, b) => (a.push(...b), set.parse(a)) }],
  ['leq agrees with join', { ...set, leq: (a, b) => a.length <= b.length }],
  ['values survive JSON and parse', { ...set, join: (a, b) => set.join(a, b).toReversed() }],
  ['size is 0 at bottom', { ...set, size: (value) => value.length + 1 }],
  ['size never shrinks', { ...vector, size: (value) => value.length % 2 }],
])('finds a lattice that breaks: %s', (law, lattice) => {
  expect(names(checkLaws(lattice, few))).toContain(law)
})

test('a counterexample is short, real and the same for one seed', () => {
  const lastWins = { ...max, join: (a, b) => b ?? a }
  const broken = checkLaws(lastWins, few)
  expect(checkLaws(lastWins, few)).toEqual(broken)
  const { counterexample } = broken.find(({ law }) => law === 'join is commutative')
  expect(counterexample).toHaveLength(2)
  expect(lastWins.join(...counterexample)).not.toBe(lastWins.join(...counterexample.toReversed()))
})

test('a join that throws is reported with its error', () => {
  const error = new Error('clash')
  const join = () => {
    throw error
  }
  expect(checkLaws({ ...max, join }, few)[0]).toMatchObject({ law: 'join is idempotent', error })
})

test('a check that would test nothing is refused', () => {
  expect(() => checkLaws(set, { generate: () => [] })).toThrow('tests nothing')
  expect(() => checkLaws(set, { runs: 0 })).toThrow('runs must be')
})

test('finds a function that is not what it claims', () => {
  expect(names(checkFunction({ ...onSet.size, kind: 'morphism' }, few))).toEqual([
    'keeps bottom',
    'keeps joins',
  ])
  expect(
    names(
      checkFunction(
        monotone(set, max, (value) => 9 - value.length),
        few,
      ),
    ),
  ).toEqual(['keeps order'])
  expect(
    names(
      checkFunction(
        morphism(set, set, (value) => value.toReversed()),
        few,
      ),
    ),
  ).toContain('results are canonical')
})

test('finds a threshold whose answer can change', () => {
  expect(
    names(
      checkThreshold(
        set,
        thresholdFunction((members) => members[0]),
        few,
      ),
    ),
  ).toEqual(['an answer lasts'])
})
