// The changes of members that a user or a healing policy may ask for.
import * as v from 'valibot'
import {
  isClient,
  itemAt,
  mapping,
  type Member,
  type Operation,
  type Operations,
  parseShape,
  parseWords,
  quoted,
  ShapeError,
} from '#core'
import { FIRST, membersOf } from '#evidence'
import { replicasIn } from '../ledger/messages.js'
import type { Change } from './healing.js'

export function sparesIn(members: readonly Member[]): string[] {
  return members.filter(({ role }) => role === 'spare').map(({ name }) => name)
}

const change = mapping({ add: v.optional(v.unknown(), []), remove: v.optional(v.unknown(), []) })

/** Throws a `ShapeError` unless the input names spares to add and replicas to remove. */
export function parseChange(input: unknown, members: readonly Member[]): Change {
  const { add, remove } = parseShape(change, input)
  return {
    add: [...new Set(parseWords(add, 'spare', sparesIn(members), ['add']))],
    remove: [...new Set(parseWords(remove, 'replica', replicasIn(members), ['remove']))],
  }
}

export function changeOf({ op, ...rest }: Operation, members: readonly Member[]): Change {
  if (op !== 'reconfigure') {
    throw new ShapeError(['op'], `the one operation is "reconfigure", with add or remove, not ${quoted(op)}`)
  }
  return parseChange(rest, members)
}

export const operations: Operations = {
  parse(operation, peer, { members }) {
    const { add, remove } = changeOf(operation, members)
    if (add.length + remove.length === 0)
      throw new ShapeError([], 'name a spare to add or a replica to remove')
    const role = members[peer]?.role ?? 'client'
    if (role !== 'client') throw new ShapeError([], `a ${role} cannot ask for this; give it to a client`)
    return { op: operation.op, add, remove }
  },
  // Each operator has a spare of its own, so no merge of these shrinks the group or costs it its correct majority.
  // What another client asks for must be refused.
  draw(peer, { f, members }, random) {
    const member = itemAt(members, peer)
    if (isClient(member) && !member.operator && random.chance(0.1)) {
      return [{ op: 'reconfigure', add: [], remove: membersOf(FIRST, members) }]
    }
    const turn = members.filter(({ operator }) => operator).indexOf(member)
    const spare = sparesIn(members)[turn]
    const leaver = [random.pick(membersOf(FIRST, members))]
    // With liars about, a removal with no replacement could leave them in the majority.
    if (turn >= 0 && f === 0 && (spare === undefined || random.chance(0.3)))
      return [{ op: 'reconfigure', add: [], remove: leaver }]
    if (spare === undefined) return []
    const remove = random.chance(0.5) ? leaver : []
    return [{ op: 'reconfigure', add: [spare], remove }]
  },
}
