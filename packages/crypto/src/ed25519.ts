// Ed25519 under one validity rule, libsodium's: byte checks, then the cofactorless equation. Libraries disagree
// on crafted signatures, and a signer who could split a node from an auditor would escape conviction.
import { Point } from '@noble/ed25519'
import { type Backend, type Equation, GROUP_ORDER, nativeBackend, nobleBackend } from './backend.js'
import { fromHex } from './bytes.js'
import { PUBLIC_KEY_BYTES, SEED_BYTES, SIGNATURE_BYTES } from './limits.js'
import { passesSelfTest } from './self-test.js'
import { KeyError, type Signer, type Verifier } from './signer.js'

const FIELD_PRIME = 2n ** 255n - 19n
const ORDER_8_Y = 0x7a03ac9277fdc74ec6cc392cfa53202a0f67100d760b3cba4fd84d3d706a17c7n

const encode = (value: bigint): Uint8Array => fromHex(value.toString(16).padStart(64, '0')).reverse()
const PRIME = encode(FIELD_PRIME)
const ORDER = encode(GROUP_ORDER)
/** The y coordinates of the eight points of small order. */
const SMALL_ORDER = [0n, 1n, FIELD_PRIME - 1n, ORDER_8_Y, FIELD_PRIME - ORDER_8_Y].map(encode)

/** Compares the 32 little-endian bytes at `offset`, their top byte masked, with `bound`. */
function compare(bytes: Uint8Array, offset: number, topMask: number, bound: Uint8Array): number {
  for (let i = 31, mask = topMask; i >= 0; i--, mask = 0xff) {
    const difference = ((bytes[offset + i] ?? 0) & mask) - (bound[i] ?? 0)
    if (difference !== 0) return difference
  }
  return 0
}

/** Whether the leading point is canonical and not of small order. Its top bit is the sign of x. */
function startsWithSoundPoint(bytes: Uint8Array): boolean {
  return compare(bytes, 0, 0x7f, PRIME) < 0 && SMALL_ORDER.every((y) => compare(bytes, 0, 0x7f, y) !== 0)
}

function isSoundKey(bytes: Uint8Array): boolean {
  return bytes.length === PUBLIC_KEY_BYTES && startsWithSoundPoint(bytes)
}

function isSoundSignature(bytes: Uint8Array): boolean {
  return (
    bytes.length === SIGNATURE_BYTES && startsWithSoundPoint(bytes) && compare(bytes, 32, 0xff, ORDER) < 0
  )
}

let chosen: Backend | undefined

/** node:crypto if it is there and passes a self-test at first use, otherwise noble. */
export function defaultBackend(): Backend {
  chosen ??= nativeBackend && passesSelfTest(nativeBackend) ? nativeBackend : nobleBackend
  return chosen
}

/** Whether a plain key is canonical, on the curve and not of small order. A forward-secure key is a hash, not a point. */
export function isUsablePublicKey(bytes: Uint8Array): boolean {
  if (!isSoundKey(bytes)) return false
  try {
    Point.fromBytes(bytes)
    return true
  } catch {
    return false
  }
}

/** A copy of the seed, which the caller is then free to erase. */
export function copySeed(seed: Uint8Array): Uint8Array {
  if (seed.length !== SEED_BYTES) throw new KeyError(`a seed has ${SEED_BYTES} bytes, found ${seed.length}`)
  return new Uint8Array(seed)
}

/** A plain key. It signs in period 0 for ever. */
export class Ed25519Key implements Signer {
  readonly publicKey: Uint8Array
  readonly period: number = 0
  readonly sign: (message: Uint8Array) => Uint8Array
  readonly #seed: Uint8Array

  constructor(seed: Uint8Array, backend: Backend = defaultBackend()) {
    this.#seed = copySeed(seed)
    const pair = backend.keyPair(this.#seed)
    this.publicKey = pair.publicKey
    this.sign = (message) => pair.sign(message)
  }

  /** The secret seed. */
  toBytes(): Uint8Array {
    return this.#seed.slice()
  }
}

export function ed25519Signer(seed: Uint8Array, backend?: Backend): Ed25519Key {
  return new Ed25519Key(seed, backend)
}

/** Accepts signatures of period 0 only. Keep it: the key is imported once, at the first check. */
export function ed25519Verifier(publicKey: Uint8Array, backend: Backend = defaultBackend()): Verifier {
  const key = new Uint8Array(publicKey)
  const sound = isSoundKey(key)
  let equation: Equation | undefined
  return {
    verify(message, signature, period) {
      try {
        if (period !== 0 || !sound || !isSoundSignature(signature)) return false
        equation ??= backend.equation(key)
        return equation(message, signature)
      } catch {
        return false
      }
    },
  }
}
