// The small objects that the one-shot tasks are made of, as uses of the store's set.
import * as v from 'valibot'
import { anyValue } from '#agreement/shared/procedures/arguments'
import type { Procedure } from '#agreement/shared/procedures/thread'
import { type Departure, type Field, isList, mapping, type Operation } from '#core'
import type { Json, Random } from '#lattice'
import { objectName } from './fields.js'
import type { Replica } from './replica.js'

export type Input = { readonly op: string; readonly name: string; readonly value: Json }

/** The form of a task's one operation. */
export function takingInput(op: string): Readonly<Record<string, Field<Input>>> {
  return { [op]: mapping({ op: v.literal(op), value: anyValue, name: objectName }) }
}

/** Two instances of a task: one whose inputs are often all equal, and one evenly split. */
export function drawInputs(op: string, random: Random): Operation[] {
  const dissent = { lopsided: 0.1, split: 0.5 }
  return random
    .shuffled(Object.entries(dissent))
    .map(([name, chance]) => ({ op, name, value: random.chance(chance) ? 'b' : 'a' }))
}

/** The departure of a task that reads only just after it has updated. */
export function readsRideOnUpdates(figure: string): Departure {
  return {
    printed: `${figure}: each read of an object is an agreement of its own.`,
    problem: 'That adds nothing: each follows an update, whose learnt set is fresh and holds every object.',
    instead: 'A read answers from the set with which the update before it ended.',
  }
}

export function add(replica: Replica, name: string, value: Json): Procedure {
  return replica.update({ type: 'set', name }, { op: 'add', value })
}

/** The members that this peer has learnt, in one order that all peers share. */
export function membersOf(replica: Replica, name: string): readonly Json[] {
  const members = replica.peek({ type: 'set', name })
  return isList(members) ? members : []
}

/** A set as a max register for any values. `undefined` if nothing has been written. */
export function maxOf(replica: Replica, name: string): Json | undefined {
  return membersOf(replica, name).at(-1)
}

/** Whether another value has been offered. Of two learnt sets one holds the other, so two rivals cannot both miss. */
export function* conflicts(replica: Replica, name: string, value: Json): Procedure<boolean> {
  yield* add(replica, name, value)
  return membersOf(replica, name).length > 1
}
