import { type Json, LatticeError, quote } from '#lattice'
import type { ObjectName, Table, Tables } from './rows.js'

/** The group of replicas that keeps the objects. */
export interface Realm {
  /** Owners sign it, so that their operations mean nothing anywhere else. */
  readonly id: string
  readonly f: number
  /** How many clusters kept this data before. A write of a later era beats every write of an earlier one. */
  readonly era: number
}

export type { ObjectName }

/** Of a cut with these heights. Ranks grow along the chain of decisions. */
export function rankOf(heights: readonly number[]): number {
  return heights.reduce((sum, height) => sum + height, 0)
}

/** When a write happened: the era, then the rank of a decision that was made after the write began. */
export type Stamp = readonly [era: number, clock: number]

/** An operation as a user wrote it: `op` and its arguments. */
export type Fields = Readonly<Record<string, unknown>>

/** An operation that passed its checks. */
export interface Operation<Body extends Json = Json> {
  /** The operation in canonical form, without any signature. Equal operations have equal bodies. */
  readonly body: Body
  /** Set when at most one operation may ever take this place, such as an account's fifth transfer. */
  readonly slot?: string
}

/**
 * A replicated data type. Its tables must end up the same whatever the order in which operations are applied.
 * It keeps what it shows in the table `value`, so that a whole read scans nothing else.
 */
export interface ObjectType<Body extends Json = Json, Shown extends Json = Json> {
  readonly name: string
  /**
   * `idempotent`: applying an operation twice changes nothing. `counted`: repeats count unless they share an id.
   * `stamped`: the write with the latest stamp wins.
   */
  readonly kind: 'idempotent' | 'counted' | 'stamped'
  /** Checks an operation. Throws to refuse it. */
  parse(fields: Fields, object: ObjectName, realm: Realm): Operation<Body>
  apply(tables: Tables, body: Body, stamp: Stamp): void
  /** Throws if the object can no longer be read. */
  checkIntact?(tables: Tables): void
  /** The whole value, from the rows of the table `value` in any order. */
  value(rows: readonly (readonly [key: string, row: Shown])[]): Json
  /** One key or member. Absent where the type has no parts. */
  part?(shown: Table<Shown>, key: Json, tables: Tables): Json
}

/** A command, a read or a type definition that cannot be used. */
export class ObjectError extends Error {
  override readonly name = 'ObjectError'
}

/** Whatever a type throws while parsing or showing is its refusal. */
export function refusing<T>(parse: () => T): T {
  try {
    return parse()
  } catch (error) {
    if (error instanceof ObjectError) throw error
    const message = error instanceof Error ? error.message : String(error)
    throw new ObjectError(error instanceof LatticeError ? message : `refused: ${quote(message, 200)}`, {
      cause: error,
    })
  }
}
