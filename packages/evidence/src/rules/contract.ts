// What a protocol promises of its correct peers, beyond one message in a slot. A rule that a correct peer can
// break frames that peer, so each must hold across restarts, key periods and whatever others send.
import * as v from 'valibot'
import { quoted, type Signed, type Statement } from '#core'
import type { Keyring } from '../keyring.js'
import { demand } from '../rejection.js'

/** Statements of one kind that a correct peer makes in a growing order, within one instance. */
export interface ChainRule {
  readonly kind: string
  /** Whether each epoch has a chain of its own. */
  readonly endsWithEpoch?: boolean
  /** Throws a `Rejection` unless a statement of this kind is well formed. Only those may be given to `excess`. */
  check(statement: Statement, keyring: Keyring): void
  /** Something that `a` holds and `b` lacks, as a noun phrase, or `undefined` if `a` is at most `b`. */
  excess(a: Statement, b: Statement): string | undefined
}

/**
 * What is wrong with a validly signed statement, as a clause, or `undefined` if a correct peer may sign it.
 * Throws a `Rejection` if the statement is malformed, whatever else is wrong with it.
 */
export type ContentRule = (statement: Statement, keyring: Keyring) => string | undefined

export interface Rules {
  readonly chain?: ChainRule
  /** By kind of statement. */
  readonly content?: ReadonlyMap<string, ContentRule>
  /** The statements that the certificates in a flawless statement stand for, so that they can be crossed too. */
  endorsed?(statement: Statement, keyring: Keyring): readonly Signed[]
}

/**
 * Throws a `Rejection` for a malformed body: one with a field that is missing, extra or of another type, at any depth.
 * No peer accepts such a statement, so its signer gains nothing by it.
 */
export function bodyOf<T>(schema: v.GenericSchema<unknown, T>, { message }: Statement): T {
  const parsed = v.safeParse(schema, message, { abortEarly: true })
  demand(parsed.success, `the body is not laid out as that of ${quoted(message.type)}`)
  return parsed.output
}
