// The lattice of configurations: who has been added to the first replicas, and who has been removed.
import { majority, type Member } from '#core'
import { evidenceLimits } from '../limits.js'
import { baseOf, type Entry, isChange, requestOf } from './entry.js'

/** Names, sorted and distinct. A removal is for good, which is what lets configurations merge. */
export interface Configuration {
  readonly added: readonly string[]
  readonly removed: readonly string[]
}

export const FIRST: Configuration = { added: [], removed: [] }

export function merged(configurations: readonly Configuration[]): Configuration {
  const all = (side: keyof Configuration): string[] =>
    [...new Set(configurations.flatMap((configuration) => configuration[side]))].sort()
  return { added: all('added'), removed: all('removed') }
}

export function covers(large: Configuration, small: Configuration): boolean {
  return (
    small.added.every((name) => large.added.includes(name)) &&
    small.removed.every((name) => large.removed.includes(name))
  )
}

/** It is the epoch of the configuration's acks, and the key period in which they must be signed. */
export function heightOf({ added, removed }: Configuration): number {
  return added.length + removed.length
}

export function membersOf({ added, removed }: Configuration, roster: readonly Member[]): string[] {
  const first = roster.filter(({ role }) => role === undefined || role === 'replica').map(({ name }) => name)
  return [...first, ...added].filter((name) => !removed.includes(name))
}

export function effectOf({ statement }: Entry): Configuration {
  const { add, remove } = requestOf(statement)
  return merged([{ added: add.map(({ name }) => name), removed: remove }])
}

export function changesIn(entries: readonly Entry[]): Configuration[] {
  return entries.filter(isChange).map(effectOf)
}

/**
 * Whether a proposal of these entries may start from `base`. A key period counts names and no more, so a later change
 * laid on an earlier configuration would reach a height for which that one's removed replicas can still sign.
 */
export function mayStartFrom(base: Configuration, entries: readonly Entry[]): boolean {
  return entries.filter(isChange).every(({ statement }) => covers(base, baseOf(statement)))
}

/** The distinct configurations that one more of the changes would lead to. */
export function pendingOn(base: Configuration, changes: readonly Configuration[]): Configuration[] {
  const steps = changes.filter((change) => !covers(base, change)).map((change) => merged([base, change]))
  return [...new Map(steps.map((step) => [JSON.stringify(step), step])).values()]
}

/**
 * The groups of which a decision needs a majority each. Anyone may have decided the base with any subset of the
 * changes, so there is a group for every subset. `undefined` if too many changes are pending.
 */
export function quorumGroups(
  base: Configuration,
  changes: readonly Configuration[],
  roster: readonly Member[],
): string[][] | undefined {
  const pending = pendingOn(base, changes)
  if (pending.length > evidenceLimits.pendingChanges) return undefined
  const reachable = [base]
  for (const step of pending) reachable.push(...pendingOn(step, reachable), step)
  // Nobody can have decided a configuration without members, and nobody may now.
  const groups = reachable.map((each) => membersOf(each, roster)).filter((group) => group.length > 0)
  groups.push(membersOf(merged([base, ...pending]), roster))
  return [...new Map(groups.map((group) => [JSON.stringify(group), group])).values()]
}

export function hasMajority(group: readonly string[], agrees: (name: string) => boolean): boolean {
  return group.filter(agrees).length >= majority(group.length)
}

/** Whether a configuration is the first, or a merge of some of those that were decided. */
export function followsFrom(configuration: Configuration, decided: readonly Configuration[]): boolean {
  return covers(merged(decided.filter((each) => covers(configuration, each))), configuration)
}
