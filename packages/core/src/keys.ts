import { concatBytes, equalBytes, PastPeriodError, sha256, type Signer, type Verifier } from '#crypto'
import { encode } from './encoding.js'
import type { PeerId } from './roster.js'

/**
 * A stand-in for signatures that makes simulation fast. Signing is a keyed hash whose key no behaviour is
 * given, so a faulty peer still cannot sign for another, or for a period that its own key has left.
 */
export class IdealSignatures {
  constructor(private readonly secret: string) {}

  #tag(peer: PeerId, period: number, message: Uint8Array): Uint8Array {
    const half = sha256(concatBytes(encode([this.secret, peer, period]), message))
    return concatBytes(half, half)
  }

  signer(peer: PeerId): IdealSigner {
    return new IdealSigner((period, message) => this.#tag(peer, period, message))
  }

  verifier(peer: PeerId): Verifier {
    return { verify: (message, signature, period) => equalBytes(signature, this.#tag(peer, period, message)) }
  }
}

const NO_KEY = new Uint8Array(32)

export class IdealSigner implements Signer {
  readonly publicKey = NO_KEY
  readonly #tag: (period: number, message: Uint8Array) => Uint8Array
  #period = 0

  constructor(tag: (period: number, message: Uint8Array) => Uint8Array) {
    this.#tag = tag
  }

  get period(): number {
    return this.#period
  }

  sign(message: Uint8Array): Uint8Array {
    return this.#tag(this.#period, message)
  }

  /** Signs in the present period, but only if the signature is ever asked for. Most never are. */
  promise(): (message: Uint8Array) => Uint8Array {
    const period = this.#period
    return (message) => this.#tag(period, message)
  }

  evolve(period: number): void {
    if (period < this.#period) throw new PastPeriodError(`the key has left period ${period}`)
    this.#period = period
  }
}
