// The schemas that the types share, and the wording of their refusals.
import { type Json, parseJson, quote } from '#lattice'
import * as v from 'valibot'
import { ObjectError } from './object-type.js'

/** Any JSON within the limits, with its keys sorted. */
export const json = v.pipe(v.unknown(), v.transform(parseJson))

export const text = v.pipe(json, v.string())

export const integer = v.pipe(v.number(), v.safeInteger('expected a whole number within ±(2^53 - 1)'))

export const natural = v.pipe(integer, v.minValue(0, 'expected a whole number from 0'))

export const positive = v.pipe(integer, v.minValue(1, 'expected a whole number from 1'))

export const publicKey = v.pipe(
  v.string(),
  v.regex(/^[0-9a-f]{64}$/, 'expected a public key: 64 lower-case hex digits'),
)

function explain(issue: v.BaseIssue<unknown>): string {
  const field = quote(issue.path?.map((step) => String(step.key)).join('.') ?? '')
  if (issue.kind !== 'schema') return `${field}: ${issue.message}`
  if (issue.expected === 'never') return `${field} is not a field of this operation`
  if (issue.input === undefined) return `${field} is missing`
  return `${field}: expected ${issue.expected ?? 'something else'}`
}

export function parseFields<T>(schema: v.GenericSchema<unknown, T>, fields: unknown): T {
  const result = v.safeParse(schema, fields, { abortEarly: true })
  if (!result.success) throw new ObjectError(explain(result.issues[0]))
  return result.output
}

export function textKey(key: Json): string {
  if (typeof key !== 'string') throw new ObjectError('the key must be a string')
  return key
}
