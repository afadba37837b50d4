// Decides whether a history of calls is linearizable, by the search of Wing and Gong with Lowe's memo. It shares no
// code with the store, and sees only what clients saw: no cuts, stamps or certificates.
import { itemAt } from '#core'
import { type Model, type ModelName, models } from './models.js'

export interface Call {
  /** Calls on different objects are checked apart, because linearizability is local. */
  readonly object: string
  readonly model: ModelName
  readonly kind: 'update' | 'read'
  /** An update's argument, or what a read returned. */
  readonly value: unknown
  /** For a read of one key or member. */
  readonly key?: string
  /** What an update returned, if it returns anything. */
  readonly result?: unknown
  readonly start: number
  /** Infinity for an update whose outcome is unknown: it may take effect at any later time, or never. */
  readonly end: number
  /** An earlier call with the same start that must come first, as a watch's last value does. */
  readonly follows?: Call
}

export interface Violation {
  readonly object: string
  /** The call that the longest legal order could not get past. */
  readonly stuckAt: Call
}

function search(history: readonly Call[]): Call | undefined {
  const calls = history.toSorted((a, b) => a.start - b.start)
  const model: Model<unknown, unknown> = models[itemAt(calls, 0).model]
  const visited = new Set<string>()
  // Every call before `next` is in the order so far, except those in `open`.
  const stack = [{ open: [] as number[], next: 0, state: model.empty }]
  const callAt = (i: number): Call => itemAt(calls, i)
  let furthest = { placed: -1, call: calls[0] }
  for (let node = stack.pop(); node; node = stack.pop()) {
    const { state } = node
    const open = [...node.open]
    let { next } = node
    let deadline = Math.min(...open.map((i) => callAt(i).end))
    for (; next < calls.length && callAt(next).start <= deadline; next++) {
      open.push(next)
      deadline = Math.min(deadline, callAt(next).end)
    }
    if (deadline === Infinity) return undefined
    const shown = JSON.stringify(state)
    const visit = `${next}|${open.join()}|${shown}`
    if (visited.has(visit)) continue
    visited.add(visit)
    const placed = next - open.length
    const waiting = open.map(callAt)
    if (placed > furthest.placed) furthest = { placed, call: waiting.find(({ end }) => end === deadline) }

    const without = (call: Call): number[] => open.filter((i) => calls[i] !== call)
    const ready = waiting.filter(
      ({ start, follows }) => start <= deadline && !(follows && waiting.includes(follows)),
    )
    // A read changes nothing, so placing one that fits never loses an order.
    const fitting = ready.find(
      ({ kind, key, value }) =>
        kind === 'read' &&
        JSON.stringify(value) === (key === undefined ? shown : JSON.stringify(model.part?.(state, key))),
    )
    if (fitting) stack.push({ open: without(fitting), next, state })
    else {
      for (const call of ready.filter(({ kind }) => kind === 'update').sort((a, b) => b.end - a.end)) {
        if (call.result === undefined || call.result === model.result?.(state, call.value))
          stack.push({ open: without(call), next, state: model.update(state, call.value) })
      }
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
