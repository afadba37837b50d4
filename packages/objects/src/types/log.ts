import type { Json } from '#lattice'
import * as v from 'valibot'
import { json, parseFields, sortedRecord, textKey } from '../fields.js'
import type { ObjectType } from '../object-type.js'
import { checkOwner, nonce, ownedFields } from '../owner.js'
import type { Tables } from '../rows.js'
import { ownerOfTurn, type Reservation, reservationOf, reserve, reserveOperation, turnOf } from '../turn.js'

const operationSchema = v.variant('op', [
  v.strictObject({ op: v.literal('append'), value: json, nonce: v.exactOptional(nonce), ...ownedFields }),
  reserveOperation,
])

type Entry = { readonly owner: string; readonly seq: number; readonly value: Json; readonly nonce?: string }

function deliver(tables: Tables, entry: Entry): void {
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
}

/** FIFO reliable broadcast: each sender's messages, without gaps, and never two under one number. */
export const log: ObjectType<Entry | Reservation, Entry> = {
  name: 'log',
  kind: 'idempotent',
  parse(fields, object, realm) {
    const operation = parseFields(operationSchema, fields)
    checkOwner(realm.id, object, operation)
    if (operation.op === 'reserve') return { body: reservationOf(operation) }
    const { owner, seq, value, nonce } = operation
    return { body: { owner, seq, value, ...(nonce && { nonce }) }, slot: `${owner}/${seq}` }
  },
  apply: (tables, body) => ('step' in body ? reserve(tables, body) : deliver(tables, body)),
  value(rows) {
    const logs = new Map<string, Json[]>()
    for (const [, { owner, value }] of rows.toSorted(([, a], [, b]) => a.seq - b.seq)) {
      const messages = logs.get(owner) ?? []
      messages.push(value)
      logs.set(owner, messages)
    }
    return sortedRecord([...logs])
  },
  /** `OWNER` gives the number of its delivered messages, `OWNER/SEQ` one of them, and `turn:OWNER` its turn. */
  part(delivered, key, tables) {
    const place = textKey(key)
    if (place.includes('/')) return delivered.get(place) ?? null
    const owner = ownerOfTurn(place) ?? place
    const length = tables.open<number>('length').get(owner) ?? 0
    return owner === place ? length : turnOf(tables, owner, length + 1)
  },
}
