// A plain key that hands its later periods to a forward-secure one. It signs a binding and is then erased. The binding goes
// with every signature, so a verifier needs only the plain public key.
import { concatBytes, equalBytes } from './bytes.js'
import { ed25519Verifier } from './ed25519.js'
import { forwardSecureVerifier } from './forward-secure-verifier.js'
import { NODE_BYTES } from './key-tree.js'
import { PUBLIC_KEY_BYTES, SIGNATURE_BYTES } from './limits.js'
import type { Signer, Verifier } from './signer.js'

const TAG = new TextEncoder().encode('hasse/binding/1')
/** A binding is the forward-secure public key, the period that its own first stands for, and a signature of both. */
const SIGNED_BYTES = PUBLIC_KEY_BYTES + 4
export const BINDING_BYTES = SIGNED_BYTES + SIGNATURE_BYTES

export function bind(plain: Signer, evolvingKey: Uint8Array, firstPeriod: number): Uint8Array {
  const signed = concatBytes(evolvingKey, new Uint8Array(4))
  new DataView(signed.buffer, signed.byteOffset).setUint32(PUBLIC_KEY_BYTES, firstPeriod)
  return concatBytes(signed, plain.sign(concatBytes(TAG, signed)))
}

export function firstPeriodOf(binding: Uint8Array): number {
  return new DataView(binding.buffer, binding.byteOffset).getUint32(PUBLIC_KEY_BYTES)
}

/** It follows the forward-secure key as that evolves. */
export function boundSigner(publicKey: Uint8Array, binding: Uint8Array, evolving: Signer): Signer {
  return {
    publicKey,
    get period() {
      return firstPeriodOf(binding) + evolving.period
    },
    sign: (message) => concatBytes(binding, evolving.sign(message)),
  }
}

/** Period 0 is the plain key's own. */
export function boundVerifier(publicKey: Uint8Array): Verifier {
  const plain = ed25519Verifier(publicKey)
  let last: { readonly binding: Uint8Array; readonly depth: number; readonly verifier: Verifier } | undefined
  return {
    verify(message, signature, period) {
      if (period === 0) return plain.verify(message, signature, 0)
      const [binding, rest] = [signature.subarray(0, BINDING_BYTES), signature.subarray(BINDING_BYTES)]
      const depth = (rest.length - SIGNATURE_BYTES) / NODE_BYTES - 1
      if (!Number.isInteger(depth) || depth < 0) return false
      if (last?.depth !== depth || !equalBytes(last.binding, binding)) {
        const signed = concatBytes(TAG, binding.subarray(0, SIGNED_BYTES))
        if (!plain.verify(signed, binding.subarray(SIGNED_BYTES), 0)) return false
        const verifier = forwardSecureVerifier(binding.subarray(0, PUBLIC_KEY_BYTES), depth)
        last = { binding: new Uint8Array(binding), depth, verifier }
      }
      return last.verifier.verify(message, rest, period - firstPeriodOf(binding))
    },
  }
}
