// When an operator's decided intent to change the members may go ahead.
import { type Member, quoted } from '#core'
import { changesIn, effectOf, evidenceLimits, heightOf, membersOf, merged, pendingOn } from '#evidence'
import type { SignedEntry } from '../ledger/ledger.js'

/** The last period that all replicas' keys have. A removed replica moves its key there, so no ack may use it. */
export function lastPeriodOf(members: readonly Member[]): number {
  const depths = members.filter(({ role }) => role !== 'client').map(({ keyDepth = 0 }) => keyDepth)
  return 2 ** Math.min(...depths) - 1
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
