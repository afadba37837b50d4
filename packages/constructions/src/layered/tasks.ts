// What the one-shot tasks share, and the small objects that they are made of, as uses of the store's set.
import * as v from 'valibot'
import glaDelta from '#agreement/crash/gla-delta/index'
import { anyValue } from '#agreement/shared/procedures/arguments'
import type { Procedure } from '#agreement/shared/procedures/thread'
import { type Departure, isList, mapping, type Protocol } from '#core'
import type { Json } from '#lattice'
import { objectName } from './fields.js'
import { layer, type LayeredObject } from './layer.js'
import type { Replica } from './replica.js'

export type Input = { readonly op: string; readonly name: string; readonly value: Json }

type Task = Omit<LayeredObject<Input>, 'survivesLiars' | 'forms' | 'draw'>

/** A workload has two instances of a task: one whose inputs are often all equal, and one evenly split. */
const DISSENT = { lopsided: 0.1, split: 0.5 }

/** A task has one operation, which takes a value. None survives a lying client. */
export function defineTask(op: string, task: Task): Protocol {
  const forms = { [op]: mapping({ op: v.literal(op), value: anyValue, name: objectName }) }
  const draw: LayeredObject<Input>['draw'] = (_, random) =>
    random
      .shuffled(Object.entries(DISSENT))
      .map(([name, chance]) => ({ op, name, value: random.chance(chance) ? 'b' : 'a' }))
  return layer({ ...task, survivesLiars: false, forms, draw }, glaDelta)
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
