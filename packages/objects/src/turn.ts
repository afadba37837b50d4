// An owner's turn: its next number on a log or a ledger, and which of its processes means to sign under it.
//
// Two operations under one number may block their owner for good. So a caller first reserves the number and reads the
// reservations back, and signs only if no other stands. Reads are linearizable, so at most one caller finds itself
// alone. Replicas only keep the reservations: they protect an owner from itself, and nobody else relies on them.
import * as v from 'valibot'
import { type SlotState, stateOfSlot } from './endorsement.js'
import { positive } from './fields.js'
import { objectLimits } from './limits.js'
import { nonce, ownedFields } from './owner.js'
import type { Tables } from './rows.js'

/** With an owner after it, the key under which to read its turn. */
export const TURN_PREFIX = 'turn:'

export const reserveOperation = v.strictObject({
  op: v.literal('reserve'),
  nonce,
  step: positive,
  ...ownedFields,
})

/** A caller counts its steps from 1. An odd step reserves the number, and an even one gives it up. */
export type Reservation = {
  readonly owner: string
  readonly seq: number
  readonly nonce: string
  readonly step: number
}

export type Turn = {
  readonly seq: number
  readonly state: SlotState
  /** The nonces of the callers whose reservations stand. */
  readonly reserved: readonly string[]
}

/** For the highest number that was reserved, each caller's latest step, in the order of their nonces. */
type Reservations = {
  readonly seq: number
  readonly steps: readonly (readonly [nonce: string, step: number])[]
}

export function reservationOf({ owner, seq, nonce, step }: Reservation): Reservation {
  return { owner, seq, nonce, step }
}

export function reserve(tables: Tables, { owner, seq, nonce, step }: Reservation): void {
  const table = tables.open<Reservations>('reserved')
  const held = table.get(owner)
  if (held && held.seq > seq) return
  const steps = new Map(held?.seq === seq ? held.steps : [])
  steps.set(nonce, Math.max(step, steps.get(nonce) ?? 0))
  // Which ones are kept depends on the nonces alone, and so not on the order of arrival.
  const kept = [...steps].sort(([a], [b]) => (a < b ? -1 : 1)).slice(0, objectLimits.reservations)
  table.set(owner, { seq, steps: kept })
}

export function turnOf(tables: Tables, owner: string, seq: number): Turn {
  const held = tables.open<Reservations>('reserved').get(owner)
  const standing = held?.seq === seq ? held.steps.filter(([, step]) => step % 2 === 1) : []
  return { seq, state: stateOfSlot(tables, `${owner}/${seq}`), reserved: standing.map(([caller]) => caller) }
}

/** The owner, if this is the key of a turn. */
export function ownerOfTurn(key: string): string | undefined {
  return key.startsWith(TURN_PREFIX) ? key.slice(TURN_PREFIX.length) : undefined
}
