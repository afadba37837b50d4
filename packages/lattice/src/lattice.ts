/** Data that survives a trip through JSON. */
export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json }

/**
 * A join-semilattice with a least element.
 *
 * Values are immutable JSON data in canonical form: two values are equal exactly when they have the same
 * structure, the order of object keys aside. They therefore go into files, messages and signatures as they are.
 */
export interface Lattice<T extends Json = Json> {
  readonly name: string
  readonly bottom: T
  /** The least upper bound: associative, commutative and idempotent, with `bottom` as its identity. */
  join(a: T, b: T): T
  /** Whether `a` is at or below `b`. */
  leq(a: T, b: T): boolean
  /** The canonical form of what a user wrote or a peer sent. Throws a `LatticeError` that names the cause. */
  parse(input: unknown): T
  /** What `admit.maxSize` limits, such as the members of a set. It is 0 at bottom and never shrinks under join. */
  size(value: T): number
  /** What `admit.maxSize` limits as well, where a value holds parts that `size` cannot count because a join may drop them. */
  weight?(value: T): number
  /** The value that the k-th peer proposes by default, from k = 1. Examples differ as far as the lattice allows. */
  example(k: number): T
}

export function weightOf<T extends Json>(lattice: Lattice<T>, value: T): number {
  return Math.max(lattice.size(value), lattice.weight?.(value) ?? 0)
}

/** A value or a lattice definition that cannot be used. */
export class LatticeError extends Error {
  override readonly name = 'LatticeError'
}
