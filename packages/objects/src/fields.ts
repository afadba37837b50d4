// The schemas that the types share, and the wording of their refusals.
import { compareMembers, type Json, parseJson, quote } from '#lattice'
import * as v from 'valibot'
import { ObjectError } from './object-type.js'

/** Any JSON within the limits, with its keys sorted. */
export const json = v.pipe(v.unknown(), v.transform(parseJson))

export const text = v.pipe(json, v.string())

export const integer = v.pipe(v.number(), v.safeInteger('expected a whole number within ±(2^53 - 1)'))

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

/** The row key of a set's member. Strings, the usual members, are not escaped. */
export function memberKey(member: Json): string {
  return typeof member === 'string' ? `s${member}` : `j${JSON.stringify(member)}`
}

/** The members under these row keys: numbers ascending, strings by code point, then the rest by their JSON text. */
export function sortedMembers(keys: readonly string[]): Json[] {
  const plain: (string | number)[] = []
  const structured: string[] = []
  for (const key of keys) {
    const rest = key.slice(1)
    if (key.startsWith('s')) plain.push(rest)
    else if (/^[-\d]/.test(rest)) plain.push(Number(rest))
    else structured.push(rest)
  }
  const parsed = structured.sort(compareMembers).map((member) => JSON.parse(member) as Json)
  return [...plain.sort(compareMembers), ...parsed]
}

/** An object with its keys in a fixed order, so that equal values have equal JSON text. */
export function sortedRecord(entries: (readonly [string, Json])[]): Json {
  return Object.fromEntries(entries.sort(([a], [b]) => compareMembers(a, b)))
}

export function textKey(key: Json): string {
  if (typeof key !== 'string') throw new ObjectError('the key must be a string')
  return key
}
