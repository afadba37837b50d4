// Shortcuts for runs whose decisions are too many and too large to work out each. They judge by the parts, and leave to
// the values whatever the parts cannot settle.
import { type Contribution, type Decided, digestOf, equalData, type History, itemAt } from '#core'
import { joinAll } from '#lattice'
import { decisionsBySeat } from './views.js'

export function keyOf({ origin, value }: Contribution): string {
  return `${origin}/${digestOf(value)}`
}

/** Whether each of a peer's decisions is the join of all its parts so far. */
function isCumulative({ setting: { lattice } }: History, decisions: readonly Decided[]): boolean {
  return decisions.every((decision, i) => {
    if (decision.isIncrement) return true
    const values = (decision.parts ?? []).map(({ value }) => value)
    return equalData(decision.value, joinAll(lattice, [decisions[i - 1]?.value ?? lattice.bottom, ...values]))
  })
}

/**
 * The correct peers' decisions that may be incomparable, smallest first, each after the largest that is surely in the
 * chain. There are none if their sets of parts are nested. Gives nothing if the parts do not tell.
 */
export function unnested(history: History): Decided[] | undefined {
  const seats = [...decisionsBySeat(history).values()]
  if (!seats.every((decisions) => isCumulative(history, decisions))) return undefined
  /** For each part, the size of the smallest decision that holds it. */
  const levels = new Map<string, number>()
  const sized = seats.flatMap((decisions) => {
    const held = new Set<string>()
    return decisions.map((decision) => {
      const keys = (decision.parts ?? []).map(keyOf)
      for (const key of keys) held.add(key)
      for (const key of keys) levels.set(key, Math.min(levels.get(key) ?? Infinity, held.size))
      return { decision, size: held.size }
    })
  })
  // A decision holds every smaller one exactly if no more parts than its own have a level up to its size.
  const rising = Float64Array.from(levels.values()).sort()
  const holdsSmaller = ({ size }: { size: number }): boolean => (rising[size] ?? Infinity) > size
  sized.sort((a, b) => a.size - b.size)
  return sized
    .filter((each, i) => !holdsSmaller(each) || (i + 1 < sized.length && !holdsSmaller(itemAt(sized, i + 1))))
    .map(({ decision }) => decision)
}
