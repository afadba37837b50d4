export interface Signer {
  readonly publicKey: Uint8Array
  /** The key period that signatures are made in. A plain key stays at 0. */
  readonly period: number
  sign(message: Uint8Array): Uint8Array
  /** Moves to a later period and forgets how to sign in earlier ones. Only forward-secure keys have it. */
  evolve?(period: number): void
}

export interface Verifier {
  /** Never throws: a malformed key, signature or period makes the signature invalid. */
  verify(message: Uint8Array, signature: Uint8Array, period: number): boolean
}

/** A seed, key or key file that cannot be used. Its message never holds secret bytes. */
export class KeyError extends Error {
  override readonly name: string = 'KeyError'
}
