// What a read may ask for: a value, one key of it, a page of a list, or a step of the feed.
import * as v from 'valibot'
import { hexBytes, isRecord, mapping, parseShape, quoted, ShapeError, suggestion, wholeNumber } from '#core'
import {
  checkName,
  entriesIn,
  historyOf,
  type Item,
  type ObjectName,
  type Objects,
  objectsIn,
  pageOf,
  qualified,
  type Rows,
  Tables,
  type Walk,
} from '#objects'
import { apiLimits } from './limits.js'
import { Problem } from './problem.js'
import type { Read } from './readings.js'
import { heights } from './wire.js'

/** Stands for all objects in a read that lists them. */
export const EVERY_OBJECT: ObjectName = { type: '', name: '' }

const NO_ROWS: Rows = { get: () => undefined, set: () => undefined, scan: () => [] }

const text = v.pipe(
  v.string(),
  v.maxLength(apiLimits.commandBytes),
  v.check((given) => !/\p{Cs}/u.test(given), 'has a lone surrogate'),
)
const [prefix, after] = [v.optional(text, ''), v.optional(text)]
const limit = v.optional(wholeNumber(1, apiLimits.maxPageItems), apiLimits.pageItems)

const queries = mapping({
  space: v.optional(hexBytes(32)),
  entries: v.optional(mapping({ prefix, after, limit })),
  history: v.optional(mapping({ account: hexBytes(32), after, limit })),
  objects: v.optional(mapping({ type: v.optional(text), prefix, after, limit })),
  changes: v.optional(mapping({ since: v.optional(heights), prefix, until: v.optional(heights), after })),
})
type Queries = v.InferOutput<typeof queries>

function queriesIn(fields: object): Queries {
  try {
    return parseShape(queries, fields)
  } catch (error) {
    throw error instanceof ShapeError ? new Problem(400, `in a read, ${error.message}`) : error
  }
}

function objectsRead({ typeNames }: Objects, query: NonNullable<Queries['objects']>, space?: string): Read {
  const { type: only, prefix: start, after: last = '' } = query
  if (only !== undefined && !typeNames.includes(only))
    throw new Problem(400, `there is no type ${quoted(only)}; ${suggestion(only, typeNames)}`)
  if (start !== '') checkName('the prefix', start)
  const [, lastType = '', lastName] = /^([^/]*)(?:\/(.*))?$/s.exec(last) ?? []
  const types = typeNames.filter((type) => type === (only ?? type) && type >= lastType).sort()
  function* items(rows: Rows): Walk<Item> {
    for (const type of types)
      yield* objectsIn(rows, type, space, { prefix: start, after: type === lastType ? lastName : undefined })
  }
  return { ...EVERY_OBJECT, page: (rows) => pageOf('objects', items(rows), query.limit) }
}

/** Throws a `Problem` or an `ObjectError`. */
export function checkRead(objects: Objects, read: unknown): Read {
  const { type, name, key, ...rest } = isRecord(read) ? read : {}
  const isPlain = Object.values(rest).every((field) => field === undefined)
  const { space, ...asked }: Queries = isPlain ? {} : queriesIn(rest)
  const { entries, history, changes, objects: listed } = asked
  if ([key, entries, history, changes, listed].filter((each) => each !== undefined).length > 1)
    throw new Problem(400, 'a read asks for one of key, entries, history, changes and objects')
  if (listed && type === undefined && name === undefined) return objectsRead(objects, listed, space)
  if (listed || typeof type !== 'string' || typeof name !== 'string')
    throw new Problem(400, 'a read is an object with a type, a name and perhaps a key')
  const part = objects.checkRead({ type, name }, key)
  const object = qualified({ type, name, space })
  if (entries ?? changes) objects.listingOf(NO_ROWS, object)
  if (history && type !== 'ledger') throw new Problem(400, 'only a ledger has a history of accounts')
  if (history) {
    const transfers = (rows: Rows): Walk<Item> =>
      historyOf(new Tables(rows, object), history.account, history.after)
    return { ...object, page: (rows) => pageOf('transfers', transfers(rows), history.limit) }
  }
  if (entries) {
    const items = (rows: Rows): Walk<Item> =>
      entriesIn(new Tables(rows, object).open('value'), objects.listingOf(rows, object), entries)
    return { ...object, page: (rows) => pageOf('entries', items(rows), entries.limit) }
  }
  return changes
    ? { ...object, changes }
    : { ...object, ...(part !== undefined && { key: JSON.stringify(part) }) }
}
