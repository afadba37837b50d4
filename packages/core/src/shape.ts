// Checks what users write against a schema, and words the first problem for them.
import * as v from 'valibot'
import { isRecord } from './encoding.js'
import { InputError } from './errors.js'
import { printable, quoted, suggestion } from './text.js'

export type Path = readonly (string | number)[]

/** An `InputError` at a known place in a document, so that whoever read the file can add its name and line. */
export class ShapeError extends InputError {
  constructor(
    readonly path: Path,
    readonly problem: string,
  ) {
    const place = path.map((key, i) => (typeof key === 'number' ? `[${key}]` : i === 0 ? key : `.${key}`))
    super(path.length === 0 ? problem : `${printable(place.join('').slice(0, 200))}: ${problem}`)
  }
}

const KINDS: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
}

function problemOf(issue: v.BaseIssue<unknown>): string {
  const { type, expected, input } = issue
  const unquoted = type === 'string' && (typeof input === 'number' || typeof input === 'boolean')
  const found = `found ${quoted(input)}${unquoted ? '; put it in quotes' : ''}`
  return `expected ${KINDS[type] ?? expected ?? 'something else'}, ${found}`
}

/**
 * An object with these keys and no others. A key that is not known gets the nearest one that is, unless the `version`
 * is not known either: a later format may have any keys.
 */
export function mapping<const E extends v.ObjectEntries>(
  entries: E,
): v.GenericSchema<unknown, v.InferOutput<v.ObjectSchema<E, undefined>>> {
  const known = Object.keys(entries)
  const keys = v.rawCheck<Readonly<Record<string, unknown>>>(({ dataset, addIssue }) => {
    if (!dataset.typed) return
    const input = dataset.value
    const key = Object.keys(input).find((candidate) => !known.includes(candidate))
    if (key === undefined) return
    if (entries.version && 'version' in input && !v.is(entries.version, input.version)) return
    const place = { type: 'object', origin: 'key', input, key, value: input[key] } as const
    addIssue({ message: `unknown key; ${suggestion(key, known)}`, path: [place] })
  })
  const record = v.custom<Readonly<Record<string, unknown>>>(
    isRecord,
    (issue) => `expected keys and values, found ${quoted(issue.input)}`,
  )
  return v.pipe(record, keys, v.object(entries, 'is missing; add it'))
}

/** The `version` of a file. */
export const versionOne: v.GenericSchema<unknown, 1> = v.literal(
  1,
  (issue) => `this release reads version 1, not ${quoted(issue.input)}`,
)

/** A whole number within bounds. */
export function wholeNumber(low: number, high = Number.MAX_SAFE_INTEGER): v.GenericSchema<unknown, number> {
  const range = high === Number.MAX_SAFE_INTEGER ? `of at least ${low}` : `from ${low} to ${high}`
  return v.custom<number>(
    (input) => typeof input === 'number' && Number.isInteger(input) && input >= low && input <= high,
    (issue) => `expected a whole number ${range}, found ${quoted(issue.input)}`,
  )
}

const UNITS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 }
const MAX_DURATION = 24 * 3_600_000

function milliseconds(input: unknown): number {
  if (typeof input === 'number') return input
  const [, amount, unit = ''] =
    /^\s*(\d+(?:\.\d+)?)\s*(ms|s|m|h)\s*$/i.exec(typeof input === 'string' ? input : '') ?? []
  return Number(amount) * (UNITS[unit.toLowerCase()] ?? NaN)
}

/** Text with a unit, or a number of milliseconds. */
export const duration: v.GenericSchema<unknown, number> = v.pipe(
  v.unknown(),
  v.check(
    (input) => milliseconds(input) >= 0 && milliseconds(input) <= MAX_DURATION,
    (issue) =>
      `expected a time of at most 24h with its unit, such as 20ms or 1.5s, found ${quoted(issue.input)}`,
  ),
  v.transform(milliseconds),
)

/** Lower-case hex for a number of bytes. Upper case is accepted. */
export function hexBytes(length: number): v.GenericSchema<unknown, string> {
  const digits = new RegExp(`^[0-9a-f]{${2 * length}}$`, 'i')
  return v.pipe(v.string(), v.regex(digits, `expected ${2 * length} hex digits`), v.toLowerCase())
}

/** Throws a `ShapeError` for the first problem. `at` is where the input stands in its document. */
export function parseShape<T>(schema: v.GenericSchema<unknown, T>, input: unknown, at: Path = []): T {
  const parsed = v.safeParse(schema, input, { abortEarly: true, message: problemOf })
  if (parsed.success) return parsed.output
  const [issue] = parsed.issues
  const path = (issue.path ?? []).map(({ key }) => (typeof key === 'number' ? key : String(key)))
  throw new ShapeError([...at, ...path], issue.message)
}
