import { Point, verify as cofactoredVerify } from '@noble/ed25519'
import { sha512 } from '@noble/hashes/sha2.js'
import { execFileSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { Random } from '#lattice'
import {
  concatBytes,
  defaultBackend,
  ed25519Signer,
  ed25519Verifier,
  fromHex,
  isUsablePublicKey,
  KeyError,
  nativeBackend,
  nobleBackend,
  sha256,
  toHex,
} from './index.js'
import { passesSelfTest } from './self-test.js'

const { p: P, n: L } = Point.CURVE()
const { BASE, ZERO } = Point
const random = new Random('ed25519')
const encode = (value) => fromHex(value.toString(16).padStart(64, '0')).reverse()
const decode = (bytes) => BigInt(`0x${toHex(bytes.slice().reverse())}`)
const scalar = () => decode(random.bytes(40)) % L

/** The eight points of small order, derived here rather than taken from the code under test. */
const torsion = (() => {
  for (;;) {
    const bytes = random.bytes(32)
    if (!isUsablePublicKey(bytes)) continue
    const point = Point.fromBytes(bytes)
    const part = point.multiplyUnsafe(L - 1n).add(point)
    if (!part.double().double().is0())
      return Array.from({ length: 8 }, (_, i) => part.multiplyUnsafe(BigInt(i)))
  }
})()
const SIGN_BIT = 2n ** 255n
/** Small-order points written with y beyond the field, or with a negative zero for x. */
const nonCanonical = [P, P + 1n, P + SIGN_BIT, P + 1n + SIGN_BIT, 1n + SIGN_BIT, P - 1n + SIGN_BIT].map(
  encode,
)

/** Signs with a free choice of the encoded key and commitment, trying messages until the challenge suits. */
function craft({
  a = scalar(),
  r = scalar(),
  A = BASE.multiply(a).toBytes(),
  R = BASE.multiply(r).toBytes(),
  suits = () => true,
  bend = (s) => s,
}) {
  for (;;) {
    const message = random.bytes(random.int(0, 80))
    const k = decode(sha512(concatBytes(R, A, message))) % L
    if (suits(k)) return { key: A, message, signature: concatBytes(R, encode(bend((r + k * a) % L))) }
  }
}
const cancels = (k) => k % 8n === 0n
const mixedKey = (part, suits, a = scalar()) => craft({ a, A: BASE.multiply(a).add(part).toBytes(), suits })
const mixedCommitment = (part, r = scalar()) => craft({ r, R: BASE.multiply(r).add(part).toBytes() })
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i))

function flipped(field, bit) {
  const signed = craft({})
  signed[field][bit >> 3] ^= 1 << (bit & 7)
  return signed
}

const classes = [
  ['an honest signature', true, () => times(8, () => craft({}))],
  ['S at or above L', false, () => times(8, (i) => craft({ bend: (s) => s + L * BigInt(i + 1) }))],
  ['a flipped bit in the signature', false, () => times(32, (i) => flipped('signature', 16 * i + 15))],
  ['a flipped bit in the key', false, () => times(16, (i) => flipped('key', 16 * i + 15))],
  ['R with a torsion part', false, () => torsion.slice(1).map((part) => mixedCommitment(part))],
  [
    'A with a torsion part that the challenge cancels',
    true,
    () => torsion.slice(1).map((part) => mixedKey(part, cancels)),
  ],
  [
    'A with a torsion part that remains',
    false,
    () => torsion.slice(1).map((part) => mixedKey(part, (k) => k % 2n === 1n)),
  ],
  [
    'A the identity or of other small order',
    false,
    () => torsion.map((A) => craft({ a: 0n, A: A.toBytes(), suits: cancels })),
  ],
  ['R the identity', false, () => times(4, () => craft({ r: 0n, R: ZERO.toBytes() }))],
  [
    'R of small order, balanced by torsion in A',
    false,
    () =>
      torsion.map((R, i, _, a = scalar()) =>
        craft({
          a,
          r: 0n,
          A: BASE.multiply(a).add(torsion[1]).toBytes(),
          R: R.toBytes(),
          suits: (k) => (k + BigInt(i)) % 8n === 0n,
        }),
      ),
  ],
  ['A not canonical', false, () => nonCanonical.map((A) => craft({ a: 0n, A, suits: cancels }))],
  ['R not canonical', false, () => nonCanonical.map((R) => craft({ r: 0n, R }))],
  ['A off the curve', false, () => [craft({ A: encode(2n) })]],
  ['R off the curve', false, () => [craft({ R: encode(2n) })]],
]

test.each(classes)('both backends agree on %s (valid: %s)', (_, valid, make) => {
  for (const { key, message, signature } of make()) {
    const verdicts = [nativeBackend, nobleBackend].map((backend) =>
      ed25519Verifier(key, backend).verify(message, signature, 0),
    )
    expect(verdicts, toHex(concatBytes(key, signature, message))).toEqual([valid, valid])
  }
})

describe.each([nativeBackend, nobleBackend])('$name', (backend) => {
  const seed = random.bytes(32)
  const message = random.bytes(100)

  test('passes the self-test', () => expect(passesSelfTest(backend)).toBe(true))

  test('signs as the other backend does, from its own copy of the seed', () => {
    const lent = Buffer.from(seed)
    const signer = ed25519Signer(lent, backend)
    lent.fill(0)
    const other = ed25519Signer(seed, backend === nobleBackend ? nativeBackend : nobleBackend)
    expect(signer.publicKey).toStrictEqual(other.publicKey)
    expect(signer.sign(message)).toStrictEqual(other.sign(message))
  })

  test('refuses other periods, messages and lengths without throwing', () => {
    const signer = ed25519Signer(seed, backend)
    const signature = signer.sign(message)
    const verifier = ed25519Verifier(signer.publicKey, backend)
    expect(verifier.verify(message, signature, 0)).toBe(true)
    for (const period of [1, -1, NaN]) expect(verifier.verify(message, signature, period)).toBe(false)
    expect(verifier.verify(message.subarray(1), signature, 0)).toBe(false)
    expect(verifier.verify(message, signature.subarray(0, 63), 0)).toBe(false)
    expect(verifier.verify(message, concatBytes(signature, Uint8Array.of(0)), 0)).toBe(false)
    expect(ed25519Verifier(signer.publicKey.subarray(1), backend).verify(message, signature, 0)).toBe(false)
  })
})

test('a seed of the wrong length is refused', () => {
  expect(() => ed25519Signer(new Uint8Array(31))).toThrow(new KeyError('a seed has 32 bytes, found 31'))
})

test('a usable public key is canonical, on the curve and not of small order', () => {
  expect(isUsablePublicKey(ed25519Signer(random.bytes(32)).publicKey)).toBe(true)
  expect(isUsablePublicKey(encode(3n))).toBe(true)
  const unusable = [
    ...torsion.map((point) => point.toBytes()),
    ...nonCanonical,
    encode(P + 3n),
    encode(2n),
    new Uint8Array(31),
  ]
  expect(unusable.filter(isUsablePublicKey)).toEqual([])
})

test('the self-test refuses a cofactored backend', () => {
  const equation = (key) => (message, signature) => cofactoredVerify(signature, message, key)
  expect(passesSelfTest({ ...nobleBackend, equation })).toBe(false)
  expect(defaultBackend()).toBe(nativeBackend)
})

test.each([
  ['there is no node:crypto', 'noble', 'delete process.getBuiltinModule; delete globalThis.Buffer'],
  ['node:crypto fails the self-test', 'noble', 'openSsl.verify = () => true'],
  [
    'node:crypto refuses a JWK without its public half',
    'node:crypto',
    `const create = openSsl.createPrivateKey
     openSsl.createPrivateKey = (key) => { if (key.format === 'jwk') throw new Error(); return create(key) }`,
  ],
])('when %s, signatures are the same on %s', (_, name, prelude) => {
  const script = `
    const openSsl = process.getBuiltinModule('node:crypto')
    ${prelude}
    const c = await import('#crypto')
    const seed = c.sha256(Uint8Array.of(1))
    console.log(c.defaultBackend().name, c.toHex(c.ed25519Signer(seed).sign(seed)))`
  const seed = sha256(Uint8Array.of(1))
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })
  expect(output).toBe(`${name} ${toHex(ed25519Signer(seed).sign(seed))}\n`)
})
