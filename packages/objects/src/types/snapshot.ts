import type { Json } from '#lattice'
import * as v from 'valibot'
import { json, parseFields, textKey } from '../fields.js'
import type { ObjectType } from '../object-type.js'
import { ownedFields } from '../owner.js'
import { recordOf } from '../shown.js'

const write = v.strictObject({ op: v.literal('write'), value: json, ...ownedFields })

type Entry = { readonly seq: number; readonly value: Json }

/** Room for all of an entry's text but its value. */
const FRAME_LENGTH = 40

/** A faulty owner may sign two values under one number, so the value breaks ties. `held` is the start of an entry. */
function beats(seq: number, value: string, held: string): boolean {
  const [frame = '', heldSeq] = /^\{"seq":(\d+),"value":/.exec(held) ?? []
  return seq === Number(heldSeq) ? value > held.slice(frame.length, -1) : seq > Number(heldSeq)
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
    const value = JSON.stringify(entry.value)
    const held = entries.start(owner, FRAME_LENGTH + value.length)
    if (held === undefined || beats(entry.seq, value, held)) entries.set(owner, entry)
  },
  value: (entries) => recordOf(entries, ({ value }) => value),
  part: (entries, owner) => entries.get(textKey(owner)) ?? { seq: 0, value: null },
  listing: { show: ({ value }) => value, touches: ([owner]) => [owner] },
}
