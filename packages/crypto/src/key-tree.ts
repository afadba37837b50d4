// The tree of the sum composition (Malkin, Micciancio and Miner), in Cardano's byte layout.
// Level 0 joins two leaves. Bit `level` of a period says on which side of that level its leaf lies.
import { blake2b } from '@noble/hashes/blake2.js'
import { concatBytes, equalBytes } from './bytes.js'
import { defaultBackend } from './ed25519.js'
import { MAX_KEY_DEPTH, SEED_BYTES } from './limits.js'

export const NODE_BYTES = 32
const LEVEL_BYTES = SEED_BYTES + 2 * NODE_BYTES

/** Views into a secret key. */
export interface Level {
  /** Zero once the key has moved into the right subtree. */
  readonly rightSeed: Uint8Array
  readonly left: Uint8Array
  readonly right: Uint8Array
}

export function isDepth(depth: number): boolean {
  return Number.isInteger(depth) && depth >= 0 && depth <= MAX_KEY_DEPTH
}

export function isPeriod(period: number, depth: number): boolean {
  return Number.isInteger(period) && period >= 0 && period < 2 ** depth
}

export function liesRight(period: number, level: number): boolean {
  return ((period >>> level) & 1) === 1
}

/** A secret key is the leaf's seed, then one `Level` after another from level 0. */
export function secretLength(depth: number): number {
  return SEED_BYTES + depth * LEVEL_BYTES
}

export function leafSeed(secret: Uint8Array): Uint8Array {
  return secret.subarray(0, SEED_BYTES)
}

export function levelOf(secret: Uint8Array, level: number): Level {
  const bytes = secret.subarray(secretLength(level), secretLength(level + 1))
  return {
    rightSeed: bytes.subarray(0, SEED_BYTES),
    left: bytes.subarray(SEED_BYTES, -NODE_BYTES),
    right: bytes.subarray(-NODE_BYTES),
  }
}

export function hashPair(first: Uint8Array, second: Uint8Array): Uint8Array {
  const hash = blake2b.create({ dkLen: NODE_BYTES }).update(first).update(second)
  const digest = hash.digest()
  hash.destroy()
  return digest
}

/** The root above a leaf key, or undefined if a level does not hold the node beneath it on the period's side. */
export function climb(
  leafKey: Uint8Array,
  levels: readonly Pick<Level, 'left' | 'right'>[],
  period: number,
): Uint8Array | undefined {
  let node = leafKey
  for (const [level, { left, right }] of levels.entries()) {
    if (!equalBytes(node, liesRight(period, level) ? right : left)) return undefined
    node = hashPair(left, right)
  }
  return node
}

/** The root of the tree that grows from a seed. With a target, also writes its secret key for that period. */
export function grow(
  seed: Uint8Array,
  depth: number,
  target?: { readonly secret: Uint8Array; readonly period: number },
): Uint8Array {
  if (depth === 0) {
    target?.secret.set(seed)
    return defaultBackend().keyPair(seed).publicKey
  }
  const level = depth - 1
  const goesRight = target !== undefined && liesRight(target.period, level)
  const leftSeed = hashPair(Uint8Array.of(1), seed)
  const rightSeed = hashPair(Uint8Array.of(2), seed)
  const left = grow(leftSeed, level, goesRight ? undefined : target)
  const right = grow(rightSeed, level, goesRight ? target : undefined)
  if (goesRight) rightSeed.fill(0)
  target?.secret.set(concatBytes(left, right), secretLength(level) + SEED_BYTES)
  target?.secret.set(rightSeed, secretLength(level))
  leftSeed.fill(0)
  rightSeed.fill(0)
  return hashPair(left, right)
}
