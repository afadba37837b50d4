import fc from 'fast-check'
import { expect, test } from 'vitest'
import { flawOf } from './json.js'
import { parseYaml } from './yaml.js'

const KEPT = [
  '0',
  '-0.0',
  '0e999',
  '1.50e3',
  '1E21',
  '9007199254740992',
  '0.10000000000000001',
  '1.0000000000000000000',
]
const ROUNDED = [
  '9007199254740993',
  '-9223372036854775808',
  '9.007199254740993e15',
  '0.1234567890123456789',
  '1e999',
  '1e-999',
]

test.each(KEPT)('%s is kept', (text) => {
  expect(flawOf(`{"a":[${text}]}`)).toBeUndefined()
  expect(parseYaml('f', `a: ${text}`).data).toEqual({ a: Number(text) })
})

test.each(ROUNDED)('%s is refused in JSON and in YAML, unless it is a string', (text) => {
  expect(flawOf(`{"a":[1,${text}]}`)?.problem).toContain(`${text} would be rounded`)
  expect(() => parseYaml('f', `\na: ${text}`)).toThrow(`f:2: the number ${text} would be rounded`)
  expect(flawOf(`{"${text}":"${text}"}`)).toBeUndefined()
})

test('so is a hexadecimal number in YAML that does not fit', () => {
  expect(() => parseYaml('f', 'a: 0x20000000000001')).toThrow('rounded')
})

test('whatever JSON.stringify writes is kept', () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true }), (number) => flawOf(JSON.stringify([number])) === undefined),
    { seed: 1, numRuns: 2000 },
  )
})
