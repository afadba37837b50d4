// The checks that every `parse` shares, and the wording of their refusals.
import { LatticeError } from './lattice.js'
import { latticeLimits } from './limits.js'

/** Short, and safe to print: the text may come from a hostile peer. */
export function quote(text: string, length = 40): string {
  const short = text.length > length ? `${text.slice(0, length)}…` : text
  return JSON.stringify(short).replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`,
  )
}

function describe(input: unknown): string {
  if (typeof input === 'string') return quote(input)
  if (typeof input === 'number' || typeof input === 'boolean' || input === null) return String(input)
  if (input === undefined) return 'nothing'
  if (isList(input)) return `an array of length ${input.length}`
  if (isRecord(input)) return 'an object'
  return typeof input === 'object' ? 'an instance of a class' : `a ${typeof input}`
}

export function unexpected(expected: string, input: unknown): LatticeError {
  return new LatticeError(`expected ${expected}, found ${describe(input)}`)
}

/** Runs the parser of a part, and says where the part is if it is refused. */
export function parseAt<T>(place: string | number, parse: () => T): T {
  try {
    return parse()
  } catch (error) {
    if (!(error instanceof LatticeError)) throw error
    const where = typeof place === 'string' ? `key ${quote(place)}` : `index ${place}`
    throw new LatticeError(`at ${where}: ${error.message}`, { cause: error.cause })
  }
}

export function isList(input: unknown): input is readonly unknown[] {
  return Array.isArray(input)
}

/** A plain object, as opposed to an array, a Map or bytes. */
export function isRecord(input: unknown): input is Readonly<Record<string, unknown>> {
  if (typeof input !== 'object' || input === null) return false
  const prototype: unknown = Object.getPrototypeOf(input)
  // `Object.prototype` is only the quick case: it differs between realms, such as a test runner's sandbox.
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null
}

function checkEntries(count: number): void {
  if (count > latticeLimits.entries) {
    throw new LatticeError(`${count} entries are over the limit of ${latticeLimits.entries}`)
  }
}

/** Parses each item into a new array. */
export function parseList<T>(input: unknown, expected: string, parseItem: (item: unknown) => T): T[] {
  if (!isList(input)) throw unexpected(expected, input)
  checkEntries(input.length)
  const items: T[] = []
  for (const item of input) items.push(parseItem(item))
  return items
}

/** Parses each value into a new object. */
export function parseRecord<T>(input: unknown, parseValue: (value: unknown) => T): Record<string, T> {
  if (!isRecord(input)) throw unexpected('an object', input)
  const keys = Object.keys(input)
  if (keys.length === 0) return {}
  checkEntries(keys.length)
  // Unlike assignment, `fromEntries` makes `__proto__` an ordinary key.
  return Object.fromEntries(
    keys.sort().map((key) => [parseText(key), parseAt(key, () => parseValue(input[key]))]),
  )
}

export function parseText(text: string): string {
  if (text.length > latticeLimits.stringLength) {
    throw new LatticeError(
      `a string of length ${text.length} is over the limit of ${latticeLimits.stringLength}`,
    )
  }
  // UTF-8 cannot carry a lone surrogate, so the receiver would see another value than the sender.
  if (!text.isWellFormed()) throw new LatticeError(`${quote(text)} has a lone surrogate`)
  return text
}

// Adding 0 turns -0, which JSON cannot tell from 0, into 0.

export function parseNumber(input: unknown): number {
  if (typeof input !== 'number' || !Number.isFinite(input)) throw unexpected('a finite number', input)
  return input + 0
}

export function parseCount(input: unknown): number {
  if (typeof input === 'number' && Number.isSafeInteger(input) && input >= 0) return input + 0
  throw unexpected('a count (a whole number from 0)', input)
}
