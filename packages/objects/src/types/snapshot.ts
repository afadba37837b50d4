import type { Json } from '#lattice'
import * as v from 'valibot'
import { json, parseFields, textKey } from '../fields.js'
import type { ObjectType } from '../object-type.js'
import { ownedFields } from '../owner.js'
import { recordOf } from '../shown.js'

const write = v.strictObject({ op: v.literal('write'), value: json, ...ownedFields })

type Entry = { readonly seq: number; readonly value: Json }

/** A faulty owner may sign two values under one number, so the value breaks ties. */
function beats(entry: Entry, held: Entry): boolean {
  return entry.seq === held.seq
    ? JSON.stringify(entry.value) > JSON.stringify(held.value)
    : entry.seq > held.seq
}

/** An atomic snapshot with one register per owner (Cohen and Keidar, "Tame the Wild with Byzantine Linearizability"). */
export const snapshot: ObjectType<readonly [owner: string, entry: Entry], Entry> = {
  name: 'snapshot',
  kind: 'idempotent',
  parse(fields, _, checkOwner) {
    const operation = parseFields(write, fields)
    checkOwner(operation)
    return { body: [operation.owner, { seq: operation.seq, value: operation.value }] }
  },
  apply(tables, [owner, entry]) {
    const entries = tables.open<Entry>('value')
    const held = entries.get(owner)
    if (held === undefined || beats(entry, held)) entries.set(owner, entry)
  },
  value: (entries) => recordOf(entries, ({ value }) => value),
  part: (entries, owner) => entries.get(textKey(owner)) ?? { seq: 0, value: null },
}
