import type { Json } from '#lattice'
import * as v from 'valibot'
import { json, parseFields, textKey } from '../fields.js'
import type { ObjectType } from '../object-type.js'
import { nonce, ownedFields } from '../owner.js'
import type { Table, Walk } from '../rows.js'
import { LazyList, recordOf } from '../shown.js'
import { ownerOfTurn, type Reservation, reservationOf, reserve, reserveOperation, turnOf } from '../turn.js'

const operationSchema = v.variant('op', [
  v.strictObject({ op: v.literal('append'), value: json, nonce: v.exactOptional(nonce), ...ownedFields }),
  reserveOperation,
])

type Entry = { readonly owner: string; readonly seq: number; readonly value: Json; readonly nonce?: string }

function* messagesOf(delivered: Table<Entry>, owner: string, length: number): Walk<Json> {
  for (let seq = 1; seq <= length; seq++) yield delivered.get(`${owner}/${seq}`)?.value
}

/** FIFO reliable broadcast: each sender's messages, without gaps, and never two under one number. */
export const log: ObjectType<Entry | Reservation, Entry> = {
  name: 'log',
  kind: 'idempotent',
  parse(fields, _, checkOwner) {
    const operation = parseFields(operationSchema, fields)
    checkOwner(operation)
    if (operation.op === 'reserve') return { body: reservationOf(operation) }
    const { owner, seq, value, nonce } = operation
    return { body: { owner, seq, value, ...(nonce && { nonce }) }, slot: `${owner}/${seq}` }
  },
  apply(tables, body, _, release) {
    if ('step' in body) reserve(tables, body)
    else if (body.seq > (tables.open<number>('length').get(body.owner) ?? 0)) {
      tables.open<Entry>('waiting').set(`${body.owner}/${body.seq}`, body)
      release(body.owner)
    }
  },
  resume(tables, owner, release) {
    const [waiting, lengths] = [tables.open<Entry>('waiting'), tables.open<number>('length')]
    const seq = (lengths.get(owner) ?? 0) + 1
    const next = waiting.get(`${owner}/${seq}`)
    if (next === undefined) return
    waiting.delete(`${owner}/${seq}`)
    tables.open<Entry>('value').set(`${owner}/${seq}`, next)
    lengths.set(owner, seq)
    if (waiting.has(`${owner}/${seq + 1}`)) release(owner)
  },
  value: (delivered, tables) =>
    recordOf(
      tables.open<number>('length'),
      (length, owner) => new LazyList(() => messagesOf(delivered, owner, length)),
    ),
  /** `OWNER` gives the number of its delivered messages, `OWNER/SEQ` one of them, and `turn:OWNER` its turn. */
  part(delivered, key, tables) {
    const place = textKey(key)
    if (place.includes('/')) return delivered.get(place) ?? null
    const owner = ownerOfTurn(place) ?? place
    const length = tables.open<number>('length').get(owner) ?? 0
    return owner === place ? length : turnOf(tables, owner, length + 1)
  },
  listing: {
    show: ({ value }) => value,
    // It may have filled a gap. What follows a known message is known too.
    *touches(body, tables, known) {
      const length = 'step' in body ? 0 : (tables.open<number>('length').get(body.owner) ?? 0)
      for (let { seq } = body; seq <= length && !known.has(`${body.owner}/${seq}`); seq++)
        yield `${body.owner}/${seq}`
    },
  },
}
