// What operators may ask for, and when they are refused.
import * as v from 'valibot'
import {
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
import {
  changesIn,
  effectOf,
  evidenceLimits,
  FIRST,
  heightOf,
  isClient,
  membersOf,
  merged,
  pendingOn,
} from '#evidence'
import type { SignedEntry } from '../accountable/ledger.js'
import { replicasIn } from '../accountable/messages.js'
import type { Change } from './healing.js'

export function sparesIn(members: readonly Member[]): string[] {
  return members.filter(({ role }) => role === 'spare').map(({ name }) => name)
}

/** The last period that all replicas' keys have. A removed replica moves its key there, so no ack may use it. */
export function lastPeriodOf(members: readonly Member[]): number {
  const depths = members.filter(({ role }) => role !== 'client').map(({ keyDepth = 0 }) => keyDepth)
  return 2 ** Math.min(...depths) - 1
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

/** An intent is open until its operator follows it with a change, which is an empty one if it withdraws. */
export function openIntents(entries: readonly SignedEntry[]): SignedEntry[] {
  const changes = entries.filter(({ message }) => message.type === 'change')
  return entries.filter(
    ({ origin, message }) =>
      message.type === 'intent' &&
      !changes.some((later) => later.origin === origin && later.message.index > message.index),
  )
}

/**
 * Why a change must not be made, given a decided ledger that holds its intent. Decided ledgers are comparable, so
 * of any operators who go ahead at once, one has seen the intents of all and checked what they lead to together.
 */
export function objectionTo(
  intent: SignedEntry,
  decided: readonly SignedEntry[],
  members: readonly Member[],
): string | undefined {
  const present = merged(changesIn(decided))
  const own = effectOf(intent)
  const intended = openIntents(decided).map(effectOf)
  const [alone, all] = [merged([present, own]), merged([present, ...intended])]
  const gone = own.added.find((name) => present.removed.includes(name))
  if (gone !== undefined) return `${quoted(gone)} was removed, and a removal is for good`
  if (membersOf(alone, members).length === 0) return 'it would leave no members'
  // The others may yet withdraw, so their additions cannot be counted on.
  if (membersOf({ ...alone, removed: all.removed }, members).length === 0) {
    return 'together with a request that is under way, it would leave no members'
  }
  if (pendingOn(present, intended).length > evidenceLimits.pendingChanges) {
    return `more than ${evidenceLimits.pendingChanges} requests are under way; ask again later`
  }
  const room = lastPeriodOf(members) - 1
  return heightOf(all) > room
    ? `the replicas' keys are exhausted: they allow ${room} additions and removals in all; start with a greater keyDepth`
    : undefined
}
