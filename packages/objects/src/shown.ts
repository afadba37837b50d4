// A value as a read shows it. Its lists and records may be too large to build, and are then walked row by row.
import { isList, isRecord, equalValues, type Json } from '#lattice'
import type { Table, Walk } from './rows.js'
import { isAtLeast } from './threshold.js'

export type Shown = Json | LazyList | LazyRecord

export class LazyList {
  constructor(
    readonly items: () => Walk<Json>,
    /** Where that takes less than a walk. */
    readonly has?: (item: Json) => boolean,
  ) {}
}

export class LazyRecord {
  constructor(
    readonly entries: () => Walk<readonly [key: string, value: Shown]>,
    readonly get: (key: string) => Shown | undefined,
  ) {}
}

/** A table's keys, each with what `show` makes of its row. Where that is nothing, the key is left out. */
export function recordOf<T extends Json>(
  table: Table<T>,
  show: (row: T, key: string) => Shown | undefined,
): LazyRecord {
  const entryOf = (key: string, row: T | undefined): readonly [string, Shown] | undefined => {
    const value = row === undefined ? undefined : show(row, key)
    return value === undefined ? undefined : [key, value]
  }
  return new LazyRecord(
    () => table.walk(entryOf),
    (key) => entryOf(key, table.get(key))?.[1],
  )
}

/** Its JSON text, in pieces that each take little work. */
export function* textOf(shown: Shown): Generator<string> {
  let comma = ''
  if (shown instanceof LazyList) {
    yield '['
    for (const item of shown.items()) {
      yield item === undefined ? '' : comma + JSON.stringify(item)
      if (item !== undefined) comma = ','
    }
    yield ']'
  } else if (shown instanceof LazyRecord) {
    yield '{'
    for (const entry of shown.entries()) {
      yield entry ? `${comma}${JSON.stringify(entry[0])}:` : ''
      if (!entry) continue
      comma = ','
      yield* textOf(entry[1])
    }
    yield '}'
  } else yield JSON.stringify(shown)
}

function* holds({ items, has }: LazyList, wanted: Json): Generator<undefined, boolean> {
  yield
  if (has) return has(wanted)
  for (const item of items()) {
    if (item !== undefined && equalValues(item, wanted)) return true
    yield
  }
  return false
}

/** As `isAtLeast`, but it reads only the rows that the threshold names. */
export function* reaches(shown: Shown | undefined, threshold: Json): Generator<undefined, boolean> {
  if (shown instanceof LazyList) {
    if (!isList(threshold)) return isAtLeast([], threshold)
    for (const wanted of threshold) if (!(yield* holds(shown, wanted))) return false
  } else if (shown instanceof LazyRecord) {
    if (!isRecord(threshold)) return isAtLeast({}, threshold)
    for (const [key, part] of Object.entries(threshold)) {
      yield
      if (!(yield* reaches(shown.get(key), part))) return false
    }
  } else return isAtLeast(shown, threshold)
  return true
}
