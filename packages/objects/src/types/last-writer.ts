// The map and the set with removal: under each key, the write with the latest stamp wins.
import type { Json } from '#lattice'
import * as v from 'valibot'
import { json, parseFields, text, textKey } from '../fields.js'
import { memberKey, membersOf } from '../members.js'
import type { ObjectType, Stamp } from '../object-type.js'
import type { Tables } from '../rows.js'
import { recordOf } from '../shown.js'

/** A removal is a write of nothing. It stays, so that an older write arriving later cannot undo it. */
type Content = readonly [] | readonly [Json]
type Write = readonly [key: string, content: Content]
type Cell = readonly [stamp: Stamp, content: Content]

/** Room for a stamp, and the brackets around it. */
const STAMP_LENGTH = 40

/** `held` is the start of the cell's text, and longer than this one's if the cell is. */
function beats([era, clock]: Stamp, content: string, held: string): boolean {
  const end = held.indexOf(']') + 1
  const [heldEra, heldClock] = JSON.parse(held.slice(1, end)) as Stamp
  if (era !== heldEra) return era > heldEra
  if (clock !== heldClock) return clock > heldClock
  // Writes with one stamp were concurrent, so any fixed order will do.
  return content > held.slice(end + 1, -1)
}

function write(tables: Tables, [key, content]: Write, stamp: Stamp): void {
  const cells = tables.open<Cell>('value')
  const text = JSON.stringify(content)
  const held = cells.start(key, STAMP_LENGTH + text.length)
  if (held === undefined || beats(stamp, text, held)) cells.set(key, [stamp, content])
}

const mapOperation = v.variant('op', [
  v.strictObject({ op: v.literal('put'), key: text, value: json }),
  v.strictObject({ op: v.literal('delete'), key: text }),
])

export const map: ObjectType<Write, Cell> = {
  name: 'map',
  kind: 'stamped',
  parse(fields) {
    const operation = parseFields(mapOperation, fields)
    return { body: [operation.key, operation.op === 'put' ? [operation.value] : []] }
  },
  apply: write,
  value: (cells) => recordOf(cells, ([, content]) => content[0]),
  part: (cells, key) => cells.get(textKey(key))?.[1][0] ?? null,
  listing: { show: ([, content]) => content[0], touches: ([key]) => [key] },
}

const setOperation = v.strictObject({ op: v.picklist(['add', 'remove']), value: json })

export const removableSet: ObjectType<Write, Cell> = {
  name: 'removable-set',
  kind: 'stamped',
  parse(fields) {
    const { op, value } = parseFields(setOperation, fields)
    return { body: [memberKey(value), op === 'add' ? [1] : []] }
  },
  apply: write,
  value: (cells) => membersOf(cells, (cell) => cell?.[1].length === 1),
  part: (cells, member) => cells.get(memberKey(member))?.[1].length === 1,
  listing: {
    areMembers: true,
    show: ([, content]) => content.length === 1 || undefined,
    touches: ([key]) => [key],
  },
}
