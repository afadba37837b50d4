import * as ed from '@noble/ed25519'
import { sha512 } from '@noble/hashes/sha2.js'
import type { KeyObject } from 'node:crypto'
import { concatBytes, equalBytes, fromHex, toHex } from './bytes.js'
import { nodeCrypto } from './platform.js'

/** Ed25519 arithmetic. The byte checks that make all backends agree are in `ed25519.ts`. */
export interface Backend {
  readonly name: 'node:crypto' | 'noble'
  keyPair(seed: Uint8Array): KeyPair
  /** The cofactorless equation [S]B = R + [k]A for one key. Either step may throw on a key off the curve. */
  equation(publicKey: Uint8Array): Equation
}

export interface KeyPair {
  readonly publicKey: Uint8Array
  sign(message: Uint8Array): Uint8Array
}

export type Equation = (message: Uint8Array, signature: Uint8Array) => boolean

/** The order of the base point. */
export const GROUP_ORDER = 2n ** 252n + 27742317777372353535851937790883648493n

function littleEndian(bytes: Uint8Array): bigint {
  return BigInt(`0x${toHex(Uint8Array.from(bytes).reverse())}`)
}

export const nobleBackend: Backend = {
  name: 'noble',
  keyPair(seed) {
    ed.hashes.sha512 ??= sha512
    return { publicKey: ed.getPublicKey(seed), sign: (message) => ed.sign(message, seed) }
  },
  // Noble's own `verify` is cofactored in every mode, so it accepts signatures that OpenSSL refuses.
  equation(publicKey) {
    const key = ed.Point.fromBytes(publicKey)
    return (message, signature) => {
      const commitment = signature.subarray(0, 32)
      const response = littleEndian(signature.subarray(32))
      const challenge = littleEndian(sha512(concatBytes(commitment, publicKey, message))) % GROUP_ORDER
      const expected = ed.Point.BASE.multiplyUnsafe(response).subtract(key.multiplyUnsafe(challenge))
      return equalBytes(commitment, expected.toBytes())
    }
  },
}

function openSslBackend(openSsl: NonNullable<typeof nodeCrypto>): Backend {
  const curve = { kty: 'OKP', crv: 'Ed25519' }
  const base64url = (bytes: Uint8Array): string =>
    Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64url')

  function importSeed(seed: Uint8Array): KeyObject {
    try {
      // Ten times faster than DER on Node 20, but leaving the public half empty is not documented to work.
      return openSsl.createPrivateKey({ format: 'jwk', key: { ...curve, d: base64url(seed), x: '' } })
    } catch {
      const der = concatBytes(fromHex('302e020100300506032b657004220420'), seed)
      const key = openSsl.createPrivateKey({ format: 'der', type: 'pkcs8', key: Buffer.from(der.buffer) })
      der.fill(0)
      return key
    }
  }

  return {
    name: 'node:crypto',
    keyPair(seed) {
      const key = importSeed(seed)
      const { x = '' } = openSsl.createPublicKey(key).export({ format: 'jwk' })
      return {
        publicKey: new Uint8Array(Buffer.from(x, 'base64url')),
        sign: (message) => new Uint8Array(openSsl.sign(null, message, key)),
      }
    },
    equation(publicKey) {
      const key = openSsl.createPublicKey({ format: 'jwk', key: { ...curve, x: base64url(publicKey) } })
      return (message, signature) => openSsl.verify(null, message, key, signature)
    },
  }
}

/** Absent where the platform has no node:crypto. */
export const nativeBackend: Backend | undefined = nodeCrypto && openSslBackend(nodeCrypto)
