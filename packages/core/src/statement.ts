import * as v from 'valibot'
import { decode, encode, EncodingError, isRecord } from './encoding.js'
import { limits } from './limits.js'

/** The domain tag, with the format's version. */
const STATEMENT_TAG = 'hasse/statement/1'

/** What a protocol sends. `type` is the statement's kind, and the other fields are its body. */
export interface Message {
  readonly type: string
}

/** All that a signature covers, so that a statement from one setting means nothing in another. */
export interface Statement<M extends Message = Message> {
  readonly cluster: string
  /** The configuration that it was made in. It is 0 while membership never changes. */
  readonly epoch: number
  readonly protocol: string
  readonly instance: number
  readonly signer: string
  /** The key period, which is 0 for a plain key. */
  readonly period: number
  /** Something about which a correct peer says one thing only, or `null` if it may say many. */
  readonly slot: string | null
  readonly message: M
}

/** An encoded statement with its signature: the form in which statements nest and become evidence. */
export interface Signed {
  readonly bytes: Uint8Array
  readonly signature: Uint8Array
}

/** Statements, all validly signed, that no correct peer in the place of `accused` could have made. */
export interface Proof {
  readonly kind: string
  readonly accused: string
  readonly statements: readonly Signed[]
}

export function encodeStatement(statement: Statement): Uint8Array {
  const { cluster, epoch, protocol, instance, signer, period, slot } = statement
  const { type, ...body } = statement.message
  return encode([STATEMENT_TAG, cluster, epoch, protocol, instance, signer, period, slot, type, body])
}

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0))
const name = v.pipe(v.string(), v.maxLength(limits.nameLength))
const layout = v.strictTuple([
  v.literal(STATEMENT_TAG),
  name,
  count,
  name,
  count,
  name,
  count,
  v.nullable(v.pipe(v.string(), v.maxLength(limits.slotLength))),
  name,
  v.custom<object>((body) => isRecord(body) && !Object.hasOwn(body, 'type')),
])

/** Throws an `EncodingError` unless the bytes are one canonical statement of this version. */
export function decodeStatement(bytes: Uint8Array): Statement {
  if (bytes.length > limits.packetBytes) throw new EncodingError(`over ${limits.packetBytes} bytes`)
  const parsed = v.safeParse(layout, decode(bytes), { abortEarly: true })
  if (!parsed.success) throw new EncodingError(`not laid out as ${STATEMENT_TAG}`)
  const [, cluster, epoch, protocol, instance, signer, period, slot, type, body] = parsed.output
  return { cluster, epoch, protocol, instance, signer, period, slot, message: { type, ...body } }
}
