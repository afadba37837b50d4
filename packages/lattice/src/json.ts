import { isList, isRecord, parseList, parseNumber, parseRecord, parseText, unexpected } from './input.js'
import { type Json, LatticeError } from './lattice.js'
import { latticeLimits } from './limits.js'

/** The value under a key, never one inherited from `Object.prototype`. */
export function own<T>(record: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined
}

function equal(a: unknown, b: unknown): boolean {
  if (a === b) return true
  if (isList(a)) return isList(b) && a.length === b.length && a.every((item, i) => equal(item, b[i]))
  if (!isRecord(a) || !isRecord(b)) return false
  const keys = Object.keys(a)
  return keys.length === Object.keys(b).length && keys.every((key) => equal(a[key], own(b, key)))
}

/** Whether two values have the same structure, the order of object keys aside. */
export function equalValues(a: Json, b: Json): boolean {
  return equal(a, b)
}

/** A copy of the input, if it is JSON data within the limits. */
export function parseJson(input: unknown): Json {
  // One budget for the whole value, because YAML aliases let a short file repeat a part exponentially often.
  let budget = latticeLimits.entries
  function parse(part: unknown, depth: number): Json {
    if (budget-- === 0) throw new LatticeError(`the value has over ${latticeLimits.entries} parts`)
    if (part === null || typeof part === 'boolean') return part
    if (typeof part === 'number') return parseNumber(part)
    if (typeof part === 'string') return parseText(part)
    if (!isList(part) && !isRecord(part)) throw unexpected('JSON data', part)
    if (depth === latticeLimits.valueDepth)
      throw new LatticeError(`the value nests over ${depth} levels deep`)
    const parseChild = (child: unknown): Json => parse(child, depth + 1)
    return isList(part) ? parseList(part, 'an array', parseChild) : parseRecord(part, parseChild)
  }
  return parse(input, 0)
}
