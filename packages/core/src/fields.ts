// The vocabulary of message schemas. Each field has a role, so that attacks can edit any protocol's messages.
import * as v from 'valibot'
import { type Json, type Lattice, LatticeError } from '#lattice/lattice'
import { equalData } from './encoding.js'
import { limits } from './limits.js'
import type { PeerSet } from './peer-set.js'
import type { PeerId } from './roster.js'
import type { Endorsement } from './said.js'
import type { Message, Signed } from './statement.js'

export type Field<T = unknown> = v.GenericSchema<unknown, T>
export type FieldRole = 'value' | 'peer' | 'peers' | 'count' | 'digest' | 'flag' | 'bytes' | 'signed'

type Entries = Readonly<Record<string, Field>>
type Shape<E extends Entries> = { readonly [K in keyof E]: v.InferOutput<E[K]> }

/** The schema of one type of message. */
export type MessageSchema<M extends Message = Message> = Field<M> & { readonly messageType: string }

/** The union of the messages that a protocol's `messages` function describes. */
export type MessageOf<F extends (is: Fields, setting: never) => readonly MessageSchema[]> = v.InferOutput<
  ReturnType<F>[number]
>

export interface Meaning {
  readonly role: FieldRole
  readonly lattice?: Lattice
}

const MEANING = Symbol('meaning')

export function meaningOf(field: {
  readonly type: string
  readonly [MEANING]?: Meaning
}): Meaning | undefined {
  return field[MEANING]
}

/** The meaning is not enumerable, so a schema that is made from this one does not inherit it. */
function withRole<T>(role: FieldRole, test: (input: unknown) => boolean, lattice?: Lattice): Field<T> {
  return Object.defineProperty(v.custom<T>(test), MEANING, { value: { role, lattice } })
}

function isBelow(input: unknown, limit: number): input is number {
  return typeof input === 'number' && Number.isInteger(input) && input >= 0 && input < limit
}

function isBytes(input: unknown, maxLength: number): boolean {
  return input instanceof Uint8Array && input.length <= maxLength
}

function isCanonical(lattice: Lattice, input: unknown): boolean {
  try {
    return equalData(lattice.parse(input), input)
  } catch (error) {
    if (error instanceof LatticeError) return false
    throw error
  }
}

const signed = v.strictObject({
  bytes: v.custom((input) => isBytes(input, limits.packetBytes)),
  signature: v.custom((input) => isBytes(input, limits.signatureBytes)),
})

/** Builds fields for one roster and lattice. Any valibot schema that leaves its input unchanged is a field too. */
export class Fields {
  /** A value of the lattice in canonical form. Whether it may be proposed is for the protocol to ask. */
  readonly value: Field<Json>
  readonly peer: Field<PeerId>
  /** Distinct peers in rising order. */
  readonly peers: Field<PeerSet>
  /** A safe integer from 0. */
  readonly count: Field<number> = withRole('count', (input) => isBelow(input, 2 ** 53))
  readonly digest: Field<string> = withRole(
    'digest',
    (input) => typeof input === 'string' && /^[0-9a-f]{64}$/.test(input),
  )
  readonly flag: Field<boolean> = withRole('flag', (input) => typeof input === 'boolean')
  /** A nested statement. Nothing about it is known until `Notary.open` accepts it. */
  readonly signed: Field<Signed> = withRole('signed', (input) => v.is(signed, input))
  readonly endorsement: Field<Endorsement>
  /** Endorsements of one message. Nothing about them is known until `Notary.certifies` accepts them. */
  readonly certificate: Field<readonly Endorsement[]>

  constructor(
    /** How many peers there are. */
    readonly n: number,
    lattice: Lattice,
  ) {
    this.value = withRole('value', (input) => isCanonical(lattice, input), lattice)
    this.peer = withRole('peer', (input) => isBelow(input, n))
    this.peers = withRole(
      'peers',
      (input) =>
        Array.isArray(input) &&
        input.every((peer, i) => isBelow(peer, n) && (i === 0 || peer > input[i - 1])),
    )
    this.endorsement = this.object({
      signer: this.peer,
      period: this.count,
      signature: this.bytes(limits.signatureBytes),
    })
    this.certificate = this.list(this.endorsement, n)
  }

  /** An integer from 0 to `max`. */
  upTo(max: number): Field<number> {
    return withRole('count', (input) => isBelow(input, max + 1))
  }

  bytes(maxLength: number): Field<Uint8Array> {
    return withRole('bytes', (input) => isBytes(input, maxLength))
  }

  text(maxLength: number): Field<string> {
    return v.pipe(v.string(), v.maxLength(maxLength))
  }

  oneOf<const T extends readonly (string | number)[]>(...choices: T): Field<T[number]> {
    return v.picklist(choices)
  }

  nullable<T>(field: Field<T>): Field<T | null> {
    return v.nullable(field)
  }

  list<T>(item: Field<T>, maxLength: number = limits.listLength): Field<readonly T[]> {
    return v.pipe(v.array(item), v.maxLength(maxLength))
  }

  /** One item for each peer, in roster order. */
  perPeer<T>(item: Field<T>): Field<readonly T[]> {
    return v.pipe(v.array(item), v.length(this.n))
  }

  object<const E extends Entries>(entries: E): Field<Shape<E>> {
    return v.strictObject(entries) as Field as Field<Shape<E>>
  }

  /** Whichever of the fields fits first. */
  either<const F extends readonly Field[]>(...fields: F): Field<v.InferOutput<F[number]>> {
    return v.union(fields)
  }

  message<const T extends string, const E extends Entries>(
    type: T,
    entries: E,
  ): MessageSchema<{ readonly type: T } & Shape<E>> {
    const schema = this.object({ ...entries, type: v.literal(type) }) as Field<
      { readonly type: T } & Shape<E>
    >
    return { ...schema, messageType: type }
  }
}
