import { Refusal } from './refusal.js'
import { type Json, LatticeError, quote } from '#lattice'
import type { ObjectName, Table, Tables } from './rows.js'
import type { Shown } from './shown.js'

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

export type Owned = Readonly<Record<string, Json>> & {
  readonly owner: string
  readonly period?: number
  readonly signature: string
}

/** An operation that passed its checks. */
export interface Operation<Body extends Json = Json> {
  /** The operation in canonical form, without any signature. Equal operations have equal bodies. */
  readonly body: Body
  /** Set when at most one operation may ever take this place, such as an account's fifth transfer. */
  readonly slot?: string
}

/** How the rows of the table `value` are listed as entries. */
export interface Listing<Body extends Json = Json, Row extends Json = Json> {
  /** Whether their keys stand for the members of a set, and are not text as it is. */
  readonly areMembers?: boolean
  /** Nothing, for the mark of a deleted entry. */
  show(row: Row): Json | undefined
  /** The keys of the rows that an operation may have changed by now, beside those `known`. Without it, that is all of them. */
  touches?(body: Body, tables: Tables, known: ReadonlySet<string>): Iterable<string>
}

/**
 * A replicated data type. Its tables must end up the same whatever the order in which operations are applied.
 * It keeps what it shows in the table `value`. No call does work in proportion to the object's size.
 */
export interface ObjectType<Body extends Json = Json, Row extends Json = Json> {
  readonly name: string
  /**
   * `idempotent`: applying an operation twice changes nothing. `counted`: repeats count unless they share an id.
   * `stamped`: the write with the latest stamp wins.
   */
  readonly kind: 'idempotent' | 'counted' | 'stamped'
  /** Checks an operation. Throws to refuse it. `checkOwner` throws unless its owner has signed it. */
  parse(fields: Fields, object: ObjectName, checkOwner: (operation: Owned) => void): Operation<Body>
  /** `release` names an owner whose waiting operations may now be able to go on. */
  apply(tables: Tables, body: Body, stamp: Stamp, release: (owner: string) => void): void
  /** Goes on with one waiting operation of an owner that was released, if it can. */
  resume?(tables: Tables, owner: string, release: (owner: string) => void): void
  /** Throws if the object can no longer be read. */
  checkIntact?(tables: Tables): void
  value(shown: Table<Row>, tables: Tables): Shown
  /** One key or member. Absent where the type has no parts. */
  part?(shown: Table<Row>, key: Json, tables: Tables): Json
  readonly listing?: Listing<Body, Row>
  /** For a type whose blocked slots are freed: what takes the rivals' place. Its slots are `OWNER/SEQ`, from the body. */
  readonly voidOf?: (owner: string, seq: number) => Body
}

/** A command, a read or a type definition that cannot be used. */
export class ObjectError extends Refusal {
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
