import type { Backend } from './backend.js'
import { fromHex, toHex } from './bytes.js'

const MESSAGE = '6861737365'
const HONEST = {
  seed: '01'.repeat(32),
  publicKey: '8a88e3dd7409f195fd52db2d3cba5d72ca6709bf1d94121bf3748801b40f6f5c',
  signature:
    'c7f988cd1bfb20151df7e1de6adaceaf9310c5b61ce9c4d3395c4bf97213d6a9a87730421287bf7e1bf0b1df90dfbdb99d211ff347866e5c32297a0003c94a0d',
  valid: true,
}

/** Signatures that pass the byte checks, so that the backend's equation alone decides them. */
const CASES = [
  HONEST,
  // R has a part of order 8: only a cofactored check accepts.
  {
    publicKey: '8a88e3dd7409f195fd52db2d3cba5d72ca6709bf1d94121bf3748801b40f6f5c',
    signature:
      'a8d196ef6c16a8c9087c6143e908545783c25d035b3b5293ff81ba63c55a445dfbf3af16a1827ff486a6a9e2a59c153b7fb914fd5f190596bc421cb648ce6309',
    valid: false,
  },
  // The key has a part of order 8, which the challenge does not cancel.
  {
    publicKey: '9ea3f11f5bd34f0cd7147fd0a436c088f624c6100c1df6a53c0a29e05d60cea0',
    signature:
      'ab1bb5e52bc30e29b0d073e64f64f2bce4e4e19a52332fbdcc03ee8afa005fd0f576c99a7da236ef44fc3380a87c1a37c0e24132a45daa0db655b0cac56ae508',
    valid: false,
  },
  // The challenge cancels it: a check that demands a prime-order key refuses.
  {
    publicKey: '9ea3f11f5bd34f0cd7147fd0a436c088f624c6100c1df6a53c0a29e05d60cea0',
    signature:
      '29b2a613ff06ac982e23d20835c2bc8338d3b5118120d3f7810134fe17d6e9afcea2a8633dd756299e5b36ee7eba7d9f2f989a8de538395653b898c832c9a400',
    valid: true,
  },
]

/** Whether a backend signs as RFC 8032 says and judges the edge cases by the cofactorless equation. */
export function passesSelfTest(backend: Backend): boolean {
  const message = fromHex(MESSAGE)
  try {
    const pair = backend.keyPair(fromHex(HONEST.seed))
    return (
      toHex(pair.publicKey) === HONEST.publicKey &&
      toHex(pair.sign(message)) === HONEST.signature &&
      CASES.every(
        ({ publicKey, signature, valid }) =>
          backend.equation(fromHex(publicKey))(message, fromHex(signature)) === valid,
      )
    )
  } catch {
    return false
  }
}
