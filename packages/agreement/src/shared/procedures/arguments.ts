// Checks the operations that scenarios give to peers.
import * as v from 'valibot'
import {
  encode,
  type Field,
  type Operation,
  parseShape,
  quoted,
  type Setting,
  ShapeError,
  suggestion,
} from '#core'
import { type Json, LatticeError, parseJson } from '#lattice'
import { namesOf } from '../members.js'

/** One value in an operation, encoded. Messages carry one for each peer. */
export const ARGUMENT_BYTES = 4096

function problemWith(input: unknown, maxBytes: number): string | undefined {
  try {
    return encode(parseJson(input)).length > maxBytes ? `a value has at most ${maxBytes} bytes` : undefined
  } catch (error) {
    if (error instanceof LatticeError) return error.message
    throw error
  }
}

export function jsonUpTo(maxBytes: number): Field<Json> {
  return v.custom<Json>(
    (input) => problemWith(input, maxBytes) === undefined,
    ({ input }) => problemWith(input, maxBytes) ?? '',
  )
}

/** Any JSON within the limit, in an operation or in a message. */
export const anyValue = jsonUpTo(ARGUMENT_BYTES)

/** Checks an operation against the form for its `op`. Throws a `ShapeError`. */
export function parseOperation<const Forms extends Readonly<Record<string, Field>>>(
  forms: Forms,
  operation: Operation,
): v.InferOutput<Forms[keyof Forms]> {
  const form = Object.hasOwn(forms, operation.op) ? forms[operation.op] : undefined
  if (form) return parseShape(form, operation)
  const mend = suggestion(operation.op, Object.keys(forms))
  throw new ShapeError(['op'], `there is no operation ${quoted(operation.op)}; ${mend}`)
}

/** The name of a peer in this run. */
export function knownPeer(setting: Pick<Setting, 'members'>): Field<string> {
  const names = namesOf(setting)
  return v.pipe(
    v.string(),
    v.check(
      (name) => names.includes(name),
      ({ input }) => `there is no peer ${quoted(input)}; ${suggestion(input, names)}`,
    ),
  )
}
