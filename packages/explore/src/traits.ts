// What a search must know of a protocol that its descriptor does not say.
import type { Conditions, Observer } from '#core'
import type { Plan } from '#lab'
import { relinks } from '#lab/scenario/outages'
import { simulate } from '#lab/simulation'

export interface Traits {
  readonly relinks: boolean
  /** Of a small run with no faults. */
  readonly events: number
  /** The milliseconds of the first timers that its machines start. */
  readonly timers: readonly number[]
}

export const NO_TRAITS: Traits = { relinks: false, events: 1, timers: [] }

/** A schedule must be able to outlast it many times. */
const LONGEST_TIMER = 600_000
const [SLOWEST, EVENTS, KINDS] = [1e9, 1000, 4]

/** From a run in which messages are so slow that every timer ends. */
export function traitsOf(plan: Plan): Traits {
  const timers = new Set<number>()
  const delay = plan.protocol.timing === 'synchronous' ? 1 : SLOWEST
  const conditions = (): Conditions => ({ delay, jitter: 0, partitions: [], reorder: false })
  const observe: Observer = (_, __, event) => {
    if (
      event.type === 'timeout' &&
      event.milliseconds > 0 &&
      event.milliseconds <= LONGEST_TIMER &&
      timers.size < KINDS
    )
      timers.add(event.milliseconds)
  }
  const peers = plan.peers.map((peer) => ({ ...peer, faults: [] }))
  const { recorder } = simulate(
    { ...plan, conditions, timeout: undefined, peers },
    { fidelity: 'trusting', maxEvents: EVENTS, observe },
  )
  return { relinks: relinks(plan), events: recorder.events + 1, timers: [...timers] }
}
