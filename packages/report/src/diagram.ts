// The Hasse diagram of a run's proposals and its correct peers' decisions.
import { digestOf, itemAt } from '#core'
import { type PeerResult, spread } from '#lab'
import type { Json, Lattice } from '#lattice'
import { reportLimits } from './limits.js'
import { textOf } from './marks.js'
import type { Diagram } from './model.js'

interface Element {
  readonly value: Json
  readonly proposers: Set<string>
  readonly deciders: Set<string>
}

function elementsOf(
  peers: readonly PeerResult[],
  pick: (values: readonly Json[]) => readonly Json[],
): Element[] {
  const elements = new Map<string, Element>()
  const add = (values: readonly Json[], role: 'proposers' | 'deciders', name: string): void => {
    for (const value of pick(values)) {
      if (value === null) continue
      const key = digestOf(value)
      const element = elements.get(key) ?? {
        value,
        proposers: new Set<string>(),
        deciders: new Set<string>(),
      }
      elements.set(key, element)
      element[role].add(name)
    }
  }
  for (const { name, proposed } of peers) add(proposed, 'proposers', name)
  for (const { name, decided, correct } of peers) if (correct) add(decided, 'deciders', name)
  return [...elements.values()]
}

/** Those that fit. A fork shows between neighbours in any order that extends the lattice's, and is always kept. */
function selection(elements: readonly Element[], lattice: Lattice): Element[] {
  const room = reportLimits.diagramNodes
  if (elements.length <= room) return [...elements]
  const order = (a: Json, b: Json): number =>
    lattice.size(a) - lattice.size(b) || Number(lattice.leq(b, a)) - Number(lattice.leq(a, b))
  const decisions = elements
    .filter(({ deciders }) => deciders.size > 0)
    .sort((a, b) => order(a.value, b.value))
  const forked = decisions.flatMap((high, i) => {
    const low = decisions[i - 1]
    return low && !lattice.leq(low.value, high.value) ? [low, high] : []
  })
  const kept = new Set([...forked.slice(0, room / 4), ...spread(decisions, room / 4)])
  return [
    ...kept,
    ...spread(
      elements.filter(({ deciders }) => deciders.size === 0),
      room - kept.size,
    ),
  ]
}

/** `pick` takes an instance's entries from a peer's lists. */
export function diagramOf(
  peers: readonly PeerResult[],
  lattice: Lattice,
  instance: number,
  pick: (values: readonly Json[]) => readonly Json[],
): Diagram {
  const all = elementsOf(peers, pick)
  const elements = selection(all, lattice)
  const ids = elements.map((_, id) => id)
  const order = elements.map((low) =>
    elements.map((high) => low !== high && lattice.leq(low.value, high.value)),
  )
  const isBelow = (low: number, high: number): boolean => order[low]?.[high] === true
  const decided = ids.filter((id) => itemAt(elements, id).deciders.size > 0)
  const covers = (low: number, high: number, among: readonly number[]): boolean =>
    among.includes(low) &&
    among.includes(high) &&
    isBelow(low, high) &&
    !among.some((id) => isBelow(low, id) && isBelow(id, high))

  const ranks: number[] = []
  const lowerOf = (high: number): number[] => ids.filter((low) => isBelow(low, high))
  for (const id of ids.toSorted((a, b) => lowerOf(a).length - lowerOf(b).length)) {
    ranks[id] = Math.max(0, ...lowerOf(id).map((low) => (ranks[low] ?? 0) + 1))
  }
  // A proposal sits just under the first value that holds it, so that its edge passes behind no other.
  for (const id of ids.toSorted((a, b) => itemAt(ranks, b) - itemAt(ranks, a))) {
    const above = ids.filter((high) => isBelow(id, high)).map((high) => itemAt(ranks, high))
    if (above.length > 0 && !decided.includes(id)) ranks[id] = Math.min(...above) - 1
  }
  return {
    instance,
    nodes: elements.map(({ value, proposers, deciders }, id) => ({
      text: textOf(value),
      proposers: [...proposers],
      deciders: [...deciders],
      rank: itemAt(ranks, id),
    })),
    edges: ids.flatMap((high) =>
      ids.flatMap((low) => {
        const chain = covers(low, high, decided)
        return chain || covers(low, high, ids) ? [{ low, high, chain }] : []
      }),
    ),
    forks: decided.flatMap((a) =>
      decided.filter((b) => a < b && !isBelow(a, b) && !isBelow(b, a)).map((b) => [a, b] as const),
    ),
    omitted: all.length - elements.length,
  }
}
