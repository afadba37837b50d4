// Canonical CBOR: every value has one encoding, and no other bytes decode.
import * as cbor from 'cborg'
import { equalBytes, sha256, toHex } from '#crypto'
import { limits } from './limits.js'

export class EncodingError extends Error {
  override readonly name = 'EncodingError'
}

const STRICT = {
  strict: true,
  rejectDuplicateMapKeys: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowNaN: false,
  allowInfinity: false,
  allowBigInt: false,
} as const
const ENCODING = { ignoreUndefinedProperties: true } as const

/** Encodes JSON data and byte arrays. A key whose value is `undefined` is left out. */
export function encode(data: unknown): Uint8Array {
  return cbor.encode(data, ENCODING)
}

/** Refuses deep nesting and false lengths before the decoder recurses or allocates for them. */
function checkShape(bytes: Uint8Array): void {
  const unread: number[] = []
  let [left, items, at] = [1, 0, 0]
  while (left > 0) {
    const head = bytes[at++]
    if (head === undefined) throw new EncodingError('the bytes end early')
    const [major, minor] = [head >> 5, head & 31]
    if (minor > 27 || major === 6) throw new EncodingError('tags and indefinite lengths are not allowed')
    let argument = minor < 24 ? minor : 0
    for (let size = minor < 24 ? 0 : 1 << (minor - 24); size > 0; size--) {
      argument = argument * 256 + (bytes[at++] ?? 0)
    }
    left--
    if (major === 2 || major === 3) at += argument
    if (major === 4 || major === 5) {
      unread.push(left)
      left = major === 4 ? argument : 2 * argument
      items += left
      if (unread.length > limits.depth) throw new EncodingError(`nested over ${limits.depth} levels deep`)
      if (items > limits.items) throw new EncodingError(`over ${limits.items} items`)
    }
    while (left === 0 && unread.length > 0) left = unread.pop() ?? 0
  }
  if (at !== bytes.length)
    throw new EncodingError(at > bytes.length ? 'the bytes end early' : 'trailing bytes')
}

/** Throws an `EncodingError` unless the bytes are exactly what `encode` gives for some value. */
export function decode(bytes: Uint8Array): unknown {
  checkShape(bytes)
  let data: unknown
  try {
    data = cbor.decode(bytes, STRICT)
  } catch (cause) {
    throw new EncodingError('not valid CBOR', { cause })
  }
  if (!equalBytes(encode(data), bytes)) throw new EncodingError('not in canonical form')
  return data
}

/** SHA-256 of the encoding, in hex, so that it serves as a key in maps and slots. */
export function digestOf(data: unknown): string {
  return toHex(sha256(encode(data)))
}

export function isRecord(data: unknown): data is Readonly<Record<string, unknown>> {
  return typeof data === 'object' && data !== null && !Array.isArray(data) && !(data instanceof Uint8Array)
}

export function isList(data: unknown): data is readonly unknown[] {
  return Array.isArray(data)
}

/** Whether two values have the same encoding. */
export function equalData(a: unknown, b: unknown): boolean {
  if (a === b) return true
  if (isList(a)) return isList(b) && a.length === b.length && a.every((item, i) => equalData(item, b[i]))
  if (a instanceof Uint8Array) return b instanceof Uint8Array && equalBytes(a, b)
  if (!isRecord(a) || !isRecord(b)) return false
  const keys = Object.keys(a).filter((key) => a[key] !== undefined)
  return (
    keys.length === Object.values(b).filter((item) => item !== undefined).length &&
    keys.every((key) => Object.hasOwn(b, key) && equalData(a[key], b[key]))
  )
}

/** The data as JSON can hold it, for people to read: byte arrays become hex. */
export function readable(data: unknown): unknown {
  if (data instanceof Uint8Array) return toHex(data)
  if (isList(data)) return data.map(readable)
  if (!isRecord(data)) return data
  return Object.fromEntries(Object.entries(data).map(([key, item]) => [key, readable(item)]))
}
