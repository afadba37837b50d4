// Decides whether a history of calls is linearizable, by the search of Wing and Gong with Lowe's memo. It shares no
// code with the store, and sees only what clients saw: no cuts, stamps or certificates.

export interface Call {
  /** Calls on different objects are checked apart, because linearizability is local. */
  readonly object: string
  readonly model: keyof typeof models
  readonly kind: 'update' | 'read'
  /** An update's argument, or what a read returned. */
  readonly value: unknown
  readonly start: number
  /** Infinity for an update whose outcome is unknown: it may take effect at any later time, or never. */
  readonly end: number
}

/** Sequential specifications. A state is what a read returns. */
const models = {
  set: { empty: [], update: (members, member) => [...new Set([...members, member])].sort() },
  counter: { empty: 0, update: (sum, amount) => sum + amount },
  register: { empty: null, update: (_, value) => value },
}

export interface Violation {
  readonly object: string
  /** The call that the longest legal order could not get past. */
  readonly stuckAt: Call
}

function search(history: readonly Call[]): Call | undefined {
  const calls = history.toSorted((a, b) => a.start - b.start)
  const model = models[calls[0].model]
  const visited = new Set<string>()
  // Every call before `next` is in the order so far, except those in `open`.
  const stack = [{ open: [] as number[], next: 0, state: model.empty as unknown }]
  let furthest = { placed: -1, call: calls[0] }
  for (let node = stack.pop(); node; node = stack.pop()) {
    const { state } = node
    const open = [...node.open]
    let { next } = node
    let deadline = Math.min(...open.map((i) => calls[i].end))
    for (; next < calls.length && calls[next].start <= deadline; next++) {
      open.push(next)
      deadline = Math.min(deadline, calls[next].end)
    }
    if (deadline === Infinity) return undefined
    const shown = JSON.stringify(state)
    const key = `${next}|${open}|${shown}`
    if (visited.has(key)) continue
    visited.add(key)
    const placed = next - open.length
    if (placed > furthest.placed)
      furthest = { placed, call: calls[open.find((i) => calls[i].end === deadline)] }

    const without = (i: number) => open.filter((j) => j !== i)
    const ready = open.filter((i) => calls[i].start <= deadline)
    // A read changes nothing, so placing one that fits never loses an order.
    const fitting = ready.find((i) => calls[i].kind === 'read' && JSON.stringify(calls[i].value) === shown)
    if (fitting !== undefined) stack.push({ open: without(fitting), next, state })
    else {
      const updates = ready
        .filter((i) => calls[i].kind === 'update')
        .sort((i, j) => calls[j].end - calls[i].end)
      for (const i of updates)
        stack.push({ open: without(i), next, state: model.update(state, calls[i].value) })
    }
  }
  return furthest.call
}

export function violations(history: readonly Call[]): Violation[] {
  return [...new Set(history.map((call) => call.object))].flatMap((object) => {
    const stuckAt = search(history.filter((call) => call.object === object))
    return stuckAt ? [{ object, stuckAt }] : []
  })
}
