import { Readable } from 'node:stream'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { linesOf } from './lines.js'

const split = (pieces, maxLength) => Readable.from(linesOf(Readable.from(pieces), maxLength)).toArray()

test('only a line feed ends a line, however the text is cut into pieces', async () => {
  const piece = fc.string({ unit: fc.constantFrom('a', '\n', '\r', '\u2028', '\u2029') })
  await fc.assert(
    fc.asyncProperty(fc.array(piece), async (pieces) => {
      expect(await split(pieces, Infinity)).toEqual(pieces.join('').match(/[^\n]*\n|[^\n]+/g) ?? [])
    }),
    { seed: 1 },
  )
})

test('a line may be as long as the limit, and no longer', async () => {
  expect(await split(['ab', 'c\nabc'], 3)).toEqual(['abc\n', 'abc'])
  await expect(split(['ab', 'cd'], 3)).rejects.toThrow('at most 3 characters')
})
