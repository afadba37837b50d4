// Lists that are read a page at a time. A page is a function of the rows, so replicas at one cut give the same.
import type { Json } from '#lattice'
import { objectLimits } from './limits.js'
import { memberKey, memberOf } from './members.js'
import { FIRST_PLAIN_NAME, qualifiedName } from './names.js'
import type { Listing } from './object-type.js'
import type { Rows, Table, Walk } from './rows.js'
import { LazyList, LazyRecord, type Shown } from './shown.js'

export interface Range {
  readonly prefix: string
  /** The cursor of the last item before the range. */
  readonly after?: string
}

export type Item = readonly [cursor: string, item: Json]

/** `rest` gives the fields that follow the items, from the cursor at which the page had to stop, if it did. */
export function pageOf(
  field: string,
  items: Walk<Item>,
  limit: number,
  rest = (next: string | null): Readonly<Record<string, Json>> => ({ next }),
): Shown {
  let next: string | null = null
  function* some(): Walk<Json> {
    let [count, length, last] = [0, 0, '']
    for (const found of items) {
      if (found && (count === limit || length >= objectLimits.pageLength)) return void (next = last)
      if (found) [count, length, last] = [count + 1, length + JSON.stringify(found[1]).length, found[0]]
      yield found?.[1]
    }
  }
  function* fields(): Walk<readonly [string, Shown]> {
    yield [field, new LazyList(some)]
    yield* Object.entries(rest(next))
  }
  return new LazyRecord(fields, () => undefined)
}

/** A cursor is the key or member itself where that is text. Otherwise it is this, and the key of the row. */
const RAW = '\0'

function cursorOf({ areMembers }: Listing, rowKey: string): string {
  const member = areMembers ? memberOf(rowKey) : rowKey
  return !areMembers || (typeof member === 'string' && !member.startsWith(RAW))
    ? (member as string)
    : RAW + rowKey
}

function rowsIn({ areMembers }: Listing, { prefix, after }: Range): Range {
  if (!areMembers) return { prefix, after }
  const last = after?.startsWith(RAW) ? after.slice(1) : after === undefined ? undefined : memberKey(after)
  return { prefix: prefix && memberKey(prefix), after: last }
}

function entryOf(listing: Listing, rowKey: string, value: Json | undefined): Item {
  const key = listing.areMembers ? memberOf(rowKey) : rowKey
  return [
    cursorOf(listing, rowKey),
    value === undefined ? { key, value: null, deleted: true } : { key, value },
  ]
}

export function entriesIn(
  table: Table<Json>,
  listing: Listing,
  range: Range,
  withDeleted = false,
): Walk<Item> {
  const { prefix, after } = rowsIn(listing, range)
  const pick = (key: string, row: Json): Item | undefined => {
    const value = listing.show(row)
    return value !== undefined || withDeleted ? entryOf(listing, key, value) : undefined
  }
  return table.walk(pick, prefix, after)
}

/** The entries of these rows, deleted ones too. A row that has never been written has none. */
export function* entriesAt(
  table: Table<Json>,
  listing: Listing,
  range: Range,
  keys: ReadonlySet<string>,
): Walk<Item> {
  const { prefix, after } = rowsIn(listing, range)
  for (const key of [...keys].sort()) {
    const row = key.startsWith(prefix) && (after === undefined || key > after) ? table.get(key) : undefined
    yield row === undefined ? undefined : entryOf(listing, key, listing.show(row))
  }
}

/** A liar's endorsement leaves rows under any name. These tables have some only once an operation has counted. */
const WRITTEN = new Set(['value', 'counted'])
/** After so many rows that tell nothing new, it is cheaper to seek past the rest. */
const ROWS_BEFORE_SEEK = 16
/** Sorts just after the line feed that ends a name or a table in a key. */
const PAST = '\v'

/** The objects of one type that have been written. `range` is of their names. */
export function* objectsIn(rows: Rows, type: string, space: string | undefined, range: Range): Walk<Item> {
  const start = `${type}\n${qualifiedName('', space)}`
  let from: string | undefined = start + (range.after === undefined ? '' : range.after + PAST)
  if (from < `${start}${FIRST_PLAIN_NAME}`) from = start + FIRST_PLAIN_NAME
  let listed: string | undefined
  while (from !== undefined) {
    const walk = rows.scan(start + range.prefix, from)
    let passed = 0
    from = undefined
    for (const row of walk) {
      const [name = '', table = ''] = row?.[0].slice(start.length).split('\n', 2) ?? []
      const isNew = WRITTEN.has(table) && name !== listed
      if (isNew) [listed, passed] = [name, 0]
      yield isNew ? [`${type}/${name}`, { type, name }] : undefined
      if (!row || passed++ < ROWS_BEFORE_SEEK) continue
      from = start + (name === listed ? name : `${name}\n${table}`) + PAST
      break
    }
  }
}
