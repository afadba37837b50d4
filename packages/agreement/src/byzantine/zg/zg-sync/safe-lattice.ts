import { type Contribution, equalData, type PeerId } from '#core'
import type { Json } from '#lattice'

/** A set of contributions, by origin. The first gradecast holds each origin to one value. */
export type Estimate = ReadonlyMap<PeerId, Json>

export function estimateOf(parts: readonly Contribution[]): Estimate {
  return new Map(parts.map(({ origin, value }) => [origin, value]))
}

export function partsOf(estimate: Estimate): Contribution[] {
  return [...estimate].map(([origin, value]) => ({ origin, value })).sort((a, b) => a.origin - b.origin)
}

export function joinOf(estimates: readonly Estimate[]): Estimate {
  const join = new Map<PeerId, Json>()
  for (const estimate of estimates) for (const [origin, value] of estimate) join.set(origin, value)
  return join
}

export function isWithin(small: Estimate, large: Estimate): boolean {
  for (const [origin, value] of small) if (!equalData(value, large.get(origin))) return false
  return true
}

/** Whether an estimate is a join of safe values. If any join gives it, the join of all those within it does. */
export function inSafeLattice(estimate: Estimate, safeValues: readonly Estimate[]): boolean {
  return isWithin(estimate, joinOf(safeValues.filter((safe) => isWithin(safe, estimate))))
}
