import type { Json } from '#lattice'
import * as v from 'valibot'
import { json, parseFields, sortedRecord, textKey } from '../fields.js'
import type { ObjectType } from '../object-type.js'
import { checkOwner, ownedFields } from '../owner.js'

const append = v.strictObject({ op: v.literal('append'), value: json, ...ownedFields })

type Entry = { readonly owner: string; readonly seq: number; readonly value: Json }

/** FIFO reliable broadcast: each sender's messages, without gaps, and never two under one number. */
export const log: ObjectType<Entry, Entry> = {
  name: 'log',
  kind: 'idempotent',
  parse(fields, object, realm) {
    const operation = parseFields(append, fields)
    checkOwner(realm.id, object, operation)
    const { owner, seq, value } = operation
    return { body: { owner, seq, value }, slot: `${owner}/${seq}` }
  },
  apply(tables, entry) {
    const { owner } = entry
    const waiting = tables.open<Entry>('waiting')
    const lengths = tables.open<number>('length')
    if (entry.seq <= (lengths.get(owner) ?? 0)) return
    waiting.set(`${owner}/${entry.seq}`, entry)
    for (let seq = (lengths.get(owner) ?? 0) + 1; ; seq++) {
      const next = waiting.get(`${owner}/${seq}`)
      if (next === undefined) return
      waiting.delete(`${owner}/${seq}`)
      tables.open<Entry>('value').set(`${owner}/${seq}`, next)
      lengths.set(owner, seq)
    }
  },
  value(rows) {
    const logs = new Map<string, Json[]>()
    for (const [, { owner, value }] of rows.toSorted(([, a], [, b]) => a.seq - b.seq)) {
      const messages = logs.get(owner) ?? []
      messages.push(value)
      logs.set(owner, messages)
    }
    return sortedRecord([...logs])
  },
  /** `OWNER` gives the number of its delivered messages, and `OWNER/SEQ` gives one of them. */
  part(delivered, key, tables) {
    const place = textKey(key)
    return place.includes('/') ? (delivered.get(place) ?? null) : (tables.open('length').get(place) ?? 0)
  },
}
