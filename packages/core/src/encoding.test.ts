import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { fromHex, toHex } from '#crypto'
import { decode, encode, EncodingError, equalData } from './encoding.js'
import { limits } from './limits.js'
import { decodeStatement, encodeStatement } from './statement.js'

const seeded = { seed: 1, numRuns: 500 }
const nested = (depth) => Uint8Array.from([...Array(depth).fill(0x81), 0])

describe('canonical encoding', () => {
  test('gives back what was encoded', () => {
    fc.assert(
      fc.property(fc.jsonValue(), (value) => equalData(decode(encode(value)), value)),
      seeded,
    )
  })

  test('does not depend on the order of keys', () => {
    expect(toHex(encode({ b: 1, a: 2 }))).toBe('a2616102616201')
  })

  test('keeps a key named __proto__ as data', () => {
    const value = decode(encode(JSON.parse('{"__proto__":{"polluted":true}}')))
    expect(Object.keys(value)).toEqual(['__proto__'])
    expect(value.polluted).toBeUndefined()
  })

  test.each([
    ['a long form of a small integer', '1801'],
    ['a float that is an integer', 'f93c00'],
    ['keys out of order', 'a2616201616102'],
    ['a repeated key', 'a2616101616102'],
    ['an indefinite length', '9f01ff'],
    ['a tag', 'c101'],
    ['trailing bytes', '0101'],
    ['invalid UTF-8', '61ff'],
    ['NaN', 'f97e00'],
    ['a length of four billion', '9affffffff'],
    ['nothing', ''],
  ])('refuses %s', (_, hex) => {
    expect(() => decode(fromHex(hex))).toThrow(EncodingError)
  })

  test('allows nesting up to the limit and no further', () => {
    expect(encode(decode(nested(limits.depth)))).toEqual(nested(limits.depth))
    expect(() => decode(nested(limits.depth + 1))).toThrow(/nested/)
    expect(() => decode(nested(200_000))).toThrow(/nested/)
  })
})

describe('statements', () => {
  const message = { type: 'request', attempt: 1, origins: [0, 2] }
  const statement = {
    cluster: 'ab',
    epoch: 0,
    protocol: 'wts',
    instance: 3,
    signer: 'zoë',
    period: 0,
    slot: 'r/1',
    message,
  }

  test('every field is in the signed bytes', () => {
    const changes = {
      cluster: 'cd',
      epoch: 1,
      protocol: 'sbs',
      instance: 4,
      signer: 'zoe',
      period: 1,
      slot: null,
    }
    const variants = Object.entries(changes).map(([key, value]) => ({ ...statement, [key]: value }))
    for (const variant of [statement, ...variants])
      expect(decodeStatement(encodeStatement(variant))).toEqual(variant)
  })

  test('damaged bytes are refused, or are the one encoding of another statement', () => {
    const bytes = encodeStatement(statement)
    const edits = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 })
    fc.assert(
      fc.property(edits, (changes) => {
        const damaged = Uint8Array.from(bytes)
        for (const [at, byte] of changes) damaged[at] = byte
        try {
          return toHex(encodeStatement(decodeStatement(damaged))) === toHex(damaged)
        } catch (error) {
          return error instanceof EncodingError
        }
      }),
      { seed: 1, numRuns: 5000 },
    )
  })
})
