import type { KeyPair } from './backend.js'
import { concatBytes, equalBytes } from './bytes.js'
import { copySeed, defaultBackend } from './ed25519.js'
import {
  climb,
  grow,
  isDepth,
  isPeriod,
  leafSeed,
  type Level,
  levelOf,
  liesRight,
  secretLength,
} from './key-tree.js'
import { MAX_KEY_DEPTH } from './limits.js'
import { KeyError, type Signer } from './signer.js'

/** The key was asked to return to a period whose secret it has erased. */
export class PastPeriodError extends KeyError {
  override readonly name = 'PastPeriodError'
}

/** The key was asked to go beyond its last period. */
export class KeyExhaustedError extends KeyError {
  override readonly name = 'KeyExhaustedError'
}

function checkDepth(depth: number): void {
  if (!isDepth(depth))
    throw new KeyError(`a key's depth is a whole number from 0 to ${MAX_KEY_DEPTH}, not ${depth}`)
}

/** One public key for 2^depth periods. Whoever steals it in one period cannot sign for an earlier one. */
export class ForwardSecureKey implements Signer {
  readonly publicKey: Uint8Array
  readonly depth: number
  readonly lastPeriod: number
  readonly #secret: Uint8Array
  readonly #levels: readonly Level[]
  #period: number
  #leaf: KeyPair

  private constructor(secret: Uint8Array, depth: number, period: number) {
    this.depth = depth
    this.lastPeriod = 2 ** depth - 1
    this.#secret = secret
    this.#levels = Array.from({ length: depth }, (_, level) => levelOf(secret, level))
    this.#period = period
    this.#leaf = defaultBackend().keyPair(leafSeed(secret))

    const root = climb(this.#leaf.publicKey, this.#levels, period)
    const seedsFit = this.#levels.every(
      ({ rightSeed }, level) => rightSeed.every((byte) => byte === 0) === liesRight(period, level),
    )
    if (!root || !seedsFit) throw new KeyError(`the secret key is damaged, or is not at period ${period}`)
    this.publicKey = new Uint8Array(root)
  }

  /** The key at period 0. The seed gives every period, so the caller must erase it. */
  static generate(seed: Uint8Array, depth: number): ForwardSecureKey {
    checkDepth(depth)
    const root = copySeed(seed)
    const secret = new Uint8Array(secretLength(depth))
    grow(root, depth, { secret, period: 0 })
    root.fill(0)
    return new ForwardSecureKey(secret, depth, 0)
  }

  /** Checks the path from leaf to root. A seed for later periods is checked when `evolve` reaches it. */
  static fromBytes(bytes: Uint8Array, depth: number, period: number): ForwardSecureKey {
    checkDepth(depth)
    if (!isPeriod(period, depth)) throw new KeyError(`a key of depth ${depth} has no period ${period}`)
    if (bytes.length !== secretLength(depth)) {
      throw new KeyError(
        `a secret key of depth ${depth} has ${secretLength(depth)} bytes, found ${bytes.length}`,
      )
    }
    return new ForwardSecureKey(new Uint8Array(bytes), depth, period)
  }

  get period(): number {
    return this.#period
  }

  /** The compact form: the leaf's signature, its key, then one sibling per level. 96 + 32 × depth bytes. */
  sign(message: Uint8Array): Uint8Array {
    const siblings = this.#levels.map(({ left, right }, level) =>
      liesRight(this.#period, level) ? left : right,
    )
    return concatBytes(this.#leaf.sign(message), this.#leaf.publicKey, ...siblings)
  }

  /** The sum form: the leaf's signature, then both nodes of each level. 64 + 64 × depth bytes. */
  signSum(message: Uint8Array): Uint8Array {
    return concatBytes(this.#leaf.sign(message), ...this.#levels.flatMap(({ left, right }) => [left, right]))
  }

  /** Jumps to a period and erases the seeds of all earlier ones. If it throws, the key is unchanged. */
  evolve(period: number): void {
    if (period === this.#period) return
    this.#checkReachable(period)
    // The highest level at which the two periods part. Everything beneath it regrows from its right seed.
    const level = 31 - Math.clz32(period ^ this.#period)
    const { rightSeed, right } = levelOf(this.#secret, level)
    const secret = new Uint8Array(secretLength(level))
    try {
      if (!equalBytes(grow(rightSeed, level, { secret, period }), right)) {
        throw new KeyError(`the secret key is damaged: its seed for period ${period} belongs to another key`)
      }
      this.#secret.set(secret)
    } finally {
      secret.fill(0)
    }
    rightSeed.fill(0)
    this.#leaf = defaultBackend().keyPair(leafSeed(this.#secret))
    this.#period = period
  }

  /** A copy of the secret, 32 + 96 × depth bytes. Evolving cannot erase it: the caller must. */
  toBytes(): Uint8Array {
    return this.#secret.slice()
  }

  #checkReachable(period: number): void {
    if (!Number.isInteger(period)) throw new KeyError(`a period is a whole number, not ${period}`)
    if (period < this.#period) {
      throw new PastPeriodError(`the key is at period ${this.#period} and cannot go back to ${period}`)
    }
    if (period > this.lastPeriod) {
      throw new KeyExhaustedError(
        `the key ends at period ${this.lastPeriod}; period ${period} needs a new key`,
      )
    }
  }
}
