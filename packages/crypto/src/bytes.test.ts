import { expect, test } from 'vitest'
import { concatBytes, equalBytes, fromHex, sha256, toHex } from './index.js'

test('hex goes both ways, and bad hex is refused without being quoted', () => {
  expect(toHex(fromHex('00fFa5'))).toBe('00ffa5')
  expect(() => fromHex('abc')).toThrow('even number of digits, found 3')
  expect(() => fromHex('00zz')).toThrow(/^character 3 is not a hex digit$/)
})

test('bytes are compared by length and content', () => {
  expect(equalBytes(fromHex('0102'), fromHex('0102'))).toBe(true)
  expect(equalBytes(fromHex('0102'), fromHex('0103'))).toBe(false)
  expect(equalBytes(fromHex('01'), fromHex('0100'))).toBe(false)
})

test('results are plain Uint8Arrays, even from Buffers', () => {
  expect(concatBytes(Buffer.of(1), Buffer.of(), Buffer.of(2, 3))).toStrictEqual(Uint8Array.of(1, 2, 3))
  expect(sha256(Buffer.from('abc'))).toStrictEqual(
    fromHex('ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'),
  )
})
