import { Point } from '@noble/ed25519'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Random } from '#lattice'
import {
  concatBytes,
  defaultBackend,
  ed25519Signer,
  ForwardSecureKey,
  forwardSecureVerifier,
  KeyError,
  KeyExhaustedError,
  keyFromFile,
  keyToFile,
  MAX_KEY_DEPTH,
  PastPeriodError,
  toHex,
} from './index.js'
import { hashPair } from './key-tree.js'
import { CACHED_PERIODS } from './limits.js'

const seed = new Random('forward-secure').bytes(32)
const message = Uint8Array.of(1, 2, 3)

function keyAt(depth, period) {
  const key = ForwardSecureKey.generate(seed, depth)
  key.evolve(period)
  return key
}

describe.each([
  ['compact', (key) => key.sign(message)],
  ['sum', (key) => key.signSum(message)],
])('the %s form', (form, sign) => {
  test.each([0, 1, 2, 5])('at depth %i, a signature holds in its own period only', (depth) => {
    const key = keyAt(depth, 0)
    const kept = forwardSecureVerifier(key.publicKey, depth, form)
    const periods = Array.from({ length: 2 ** depth + 2 }, (_, i) => i - 1)
    for (let period = 0; period <= key.lastPeriod; period++) {
      key.evolve(period)
      const signature = sign(key)
      const claims = [...periods, period + 2 ** depth, period + 2 ** 32, period + 0.5, NaN]
      expect(claims.filter((claim) => kept.verify(message, signature, claim))).toEqual([period])
      expect(kept.verify(message.subarray(1), signature, period)).toBe(false)
    }
  })

  test('every byte counts, whether or not the path is cached', () => {
    const key = keyAt(3, 5)
    const signature = sign(key)
    const fresh = () => forwardSecureVerifier(key.publicKey, 3, form)
    const warm = fresh()
    expect(warm.verify(message, signature, 5)).toBe(true)
    const damaged = [...signature.keys()].map((i) => signature.with(i, signature[i] ^ 1))
    for (const bad of [...damaged, signature.subarray(0, -1), concatBytes(signature, new Uint8Array(32))]) {
      expect([fresh().verify(message, bad, 5), warm.verify(message, bad, 5)]).toEqual([false, false])
    }
    expect(warm.verify(message, signature, 5)).toBe(true)
  })

  test('a leaf of small order signs nothing, though its path is right', () => {
    const [leaf, sibling] = [Point.ZERO.toBytes(), ed25519Signer(seed).publicKey]
    // [1]B = B + [k]0 for every message.
    const signature = concatBytes(Point.BASE.toBytes(), new Uint8Array(32).with(0, 1), leaf, sibling)
    expect(forwardSecureVerifier(hashPair(leaf, sibling), 1, form).verify(message, signature, 0)).toBe(false)
    const control = concatBytes(ed25519Signer(seed).sign(message), sibling, leaf)
    expect(forwardSecureVerifier(hashPair(sibling, leaf), 1, form).verify(message, control, 0)).toBe(true)
  })

  test('a wrong depth verifies nothing', () => {
    const key = keyAt(2, 0)
    for (const depth of [1, 3, -1, NaN, 99]) {
      expect(forwardSecureVerifier(key.publicKey, depth, form).verify(message, sign(key), 0)).toBe(false)
    }
  })
})

test('a verifier imports a leaf once, remembers few, and does not keep the caller’s bytes', () => {
  const key = keyAt(5, 0)
  const verifier = forwardSecureVerifier(key.publicKey, 5)
  const imports = vi.spyOn(defaultBackend(), 'equation')
  onTestFinished(() => imports.mockRestore())
  const first = key.sign(message)
  const lent = Buffer.from(first)
  verifier.verify(message, lent, 0)
  lent.fill(0)
  expect(verifier.verify(message, first, 0)).toBe(true)
  expect(imports).toHaveBeenCalledTimes(1)
  for (let period = 1; period <= CACHED_PERIODS; period++) {
    key.evolve(period)
    verifier.verify(message, key.sign(message), period)
  }
  expect(verifier.verify(message, first, 0)).toBe(true)
  expect(imports).toHaveBeenCalledTimes(CACHED_PERIODS + 2)
  imports.mockRestore()
})

test('every jump lands where single steps do', () => {
  const key = keyAt(4, 0)
  const steps = Array.from({ length: 16 }, (_, period) => (key.evolve(period), key.toBytes()))
  for (let from = 0; from < 16; from++) {
    for (let to = from; to < 16; to++) {
      const jumper = ForwardSecureKey.fromBytes(steps[from], 4, from)
      jumper.evolve(to)
      expect([jumper.period, jumper.toBytes(), jumper.publicKey]).toEqual([to, steps[to], key.publicKey])
    }
  }
})

test('a key holds no seed from which an earlier period grows', () => {
  const subtrees = (node, first, count) =>
    count === 1
      ? [{ node, first }]
      : [
          { node, first },
          ...subtrees(hashPair(Uint8Array.of(1), node), first, count / 2),
          ...subtrees(hashPair(Uint8Array.of(2), node), first + count / 2, count / 2),
        ]
  const all = subtrees(seed, 0, 16)
  for (let period = 0; period < 16; period++) {
    const secret = toHex(keyAt(4, period).toBytes())
    const held = all.filter(({ node }) => secret.includes(toHex(node)))
    expect(Math.min(...held.map(({ first }) => first))).toBe(period)
  }
})

test('a refused evolution has a named error and changes nothing', () => {
  const key = keyAt(3, 4)
  const before = key.toBytes()
  expect(() => key.evolve(3)).toThrow(PastPeriodError)
  expect(() => key.evolve(-1)).toThrow(PastPeriodError)
  expect(() => key.evolve(8)).toThrow(KeyExhaustedError)
  expect(() => key.evolve(4.5)).toThrow('whole number')
  expect([key.period, key.toBytes()]).toEqual([4, before])
})

test('damage to any byte of a secret is found on loading or on evolving', () => {
  const secret = keyAt(2, 1).toBytes()
  for (const i of secret.keys()) {
    expect(() => ForwardSecureKey.fromBytes(secret.with(i, secret[i] ^ 1), 2, 1).evolve(3)).toThrow('damaged')
  }
  for (const period of [0, 2, 3, 4, -1])
    expect(() => ForwardSecureKey.fromBytes(secret, 2, period)).toThrow(KeyError)
  expect(() => ForwardSecureKey.fromBytes(secret, 3, 1)).toThrow('has 320 bytes, found 224')
})

test('bad depths and seeds are refused', () => {
  for (const depth of [-1, 0.5, MAX_KEY_DEPTH + 1])
    expect(() => ForwardSecureKey.generate(seed, depth)).toThrow('depth')
  expect(() => ForwardSecureKey.generate(seed.subarray(1), 1)).toThrow('32 bytes')
})

describe('key files', () => {
  test.each([ed25519Signer(seed), keyAt(0, 0), keyAt(3, 6)])('a key survives its file (%#)', (key) => {
    const loaded = keyFromFile(JSON.parse(JSON.stringify(keyToFile(key))))
    expect(loaded).toBeInstanceOf(key.constructor)
    expect([loaded.publicKey, loaded.period, loaded.sign(message)]).toEqual([
      key.publicKey,
      key.period,
      key.sign(message),
    ])
  })

  const file = keyToFile(keyAt(3, 2))
  test.each([
    ['JSON object', null],
    ['no version', []],
    ['version 2', { ...file, version: 2 }],
    ['scheme', { ...file, scheme: 'rsa' }],
    ['32 bytes', { ...file, scheme: 'ed25519' }],
    ['depth and period', { ...file, depth: '3' }],
    ['not at period 1', { ...file, period: 1 }],
    ['hex', { ...file, secretKey: `${file.secretKey}z` }],
    ['hex', { ...file, secretKey: '00'.repeat(10_000) }],
    ['checksum', { ...file, secretKey: `${file.secretKey}00` }],
    ['does not belong', { ...file, publicKey: '00'.repeat(32) }],
  ])('a bad file is refused, quoting no secret: %s', (cause, json) => {
    expect(() => keyFromFile(json)).toThrow(KeyError)
    expect(() => keyFromFile(json)).toThrow(cause)
    expect(() => keyFromFile(json)).not.toThrow(/[0-9a-f]{8}/)
  })
})
