// Reading a run's history, for the properties that judge it.
import { type Call, type Happening, type History, type PeerId, printable, quoted } from '#core'
import { nameOf } from './members.js'

export function nameIn({ setting }: History, peer: PeerId): string {
  return nameOf(setting, peer)
}

export function describeCall(history: History, { peer, operation, response }: Call): string {
  return `${nameIn(history, peer)}'s ${quoted(operation)}${response ? `, which returned ${quoted(response.result)}` : ''}`
}

/** The calls of the peers that do not lie. One that crashed still meant what it returned. */
export function honestCalls({ calls, conduct }: History): Call[] {
  return calls.filter(({ peer }) => conduct[peer] !== 'byzantine')
}

/** Peers share a clock, but only one peer's events are ordered within an instant. */
export function precedes(a: Happening, b: Happening): boolean {
  return a.peer === b.peer ? a.event < b.event : a.time < b.time
}

export function shownName(history: History, peer: PeerId): string {
  return printable(nameIn(history, peer))
}

export function ofCorrect<T extends Happening>({ conduct }: History, happenings: readonly T[]): T[] {
  return happenings.filter(({ peer }) => conduct[peer] === 'correct')
}

export function groupBy<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>()
  for (const item of items) {
    const key = keyOf(item)
    const group = groups.get(key)
    if (group) group.push(item)
    else groups.set(key, [item])
  }
  return groups
}
