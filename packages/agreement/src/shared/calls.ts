// Reading the calls in a run's history.
import { type Call, type Happening, type History, type PeerId, quoted } from '#core'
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
