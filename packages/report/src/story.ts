// The turning points of a run in order, from one pass over its trace.
import { equalData, isList, isRecord } from '#core'
import type { StoredRun, TraceEvent } from '#lab'
import type { Json } from '#lattice'
import { clipped } from './clip.js'
import { reportLimits } from './limits.js'
import type { Turn } from './model.js'

type Decision = Extract<TraceEvent, { type: 'decide'; value: Json }>

const VALUE_LENGTH = 120
const brief = (data: unknown): string => clipped(JSON.stringify(data ?? null), VALUE_LENGTH)

/** A list of plain items is a value, and is shown whole. */
function partsOf(data: unknown): Readonly<Record<string, unknown>> | undefined {
  if (isList(data)) return data.some(isRecord) ? Object.fromEntries(data.entries()) : undefined
  return isRecord(data) ? data : undefined
}

/** The innermost part that holds all their differences, with its name. */
function rivalsIn(before: unknown, after: unknown, name = 'the message'): string {
  const [old, fresh] = [partsOf(before), partsOf(after)]
  const [key, ...others] = Object.keys({ ...old, ...fresh }).filter(
    (each) => !equalData(old?.[each], fresh?.[each]),
  )
  return old && fresh && key !== undefined && others.length === 0
    ? rivalsIn(old[key], fresh[key], isList(before) ? name : key)
    : `${name} ${brief(after)} in place of ${brief(before)}`
}

export class StoryBuilder {
  readonly turns: Turn[] = []
  /** Each kind of turn is told once for its subject. */
  readonly #told = new Set<string>()
  readonly #correct: ReadonlySet<string>
  /** By instance. */
  readonly #highest = new Map<number, Decision>()
  /** The join of all decisions, while they are forked and none has reached it. */
  #fork: { readonly instance: number; join: Json } | undefined

  constructor(private readonly run: Pick<StoredRun, 'result' | 'lattice'>) {
    this.#correct = new Set(run.result.peers.filter(({ correct }) => correct).map(({ name }) => name))
  }

  /** Whether the event has become part of the story. */
  add(event: TraceEvent): boolean {
    const [subject, text] = (this.turns.length < reportLimits.turns && this.#turnOf(event)) || []
    if (text === undefined || this.#told.has(`${event.type}/${subject}`)) return false
    this.#told.add(`${event.type}/${subject}`)
    this.turns.push({ event: event.event, time: event.time, text })
    return true
  }

  #turnOf(event: TraceEvent): readonly [subject: string, text: string] | undefined {
    const { peer } = event
    if (event.type === 'crash') return [peer, `${peer} crashed.`]
    if (event.type === 'restart') return [peer, `${peer} restarted.`]
    if (event.type === 'tamper') {
      const { before, after, direction, other } = event
      const isLie =
        direction === 'outgoing' &&
        before &&
        after &&
        !this.#told.has(`tamper/${peer}`) &&
        !equalData(before, after)
      return isLie ? [peer, `${peer} lied to ${other}, with ${rivalsIn(before, after)}.`] : undefined
    }
    if (!this.#correct.has(peer)) return undefined
    if (event.type === 'proof')
      return [
        event.proof.accused,
        `Conviction: ${peer} held a proof of ${event.proof.kind} against ${event.proof.accused}.`,
      ]
    if (event.type === 'milestone') {
      const what = `${event.label} ${brief(event.detail)}`
      return [what, `${peer} reached: ${what}.`]
    }
    return event.type === 'decide' && !event.isIncrement ? this.#onDecision(event) : undefined
  }

  #onDecision(decision: Decision): readonly [string, string] | undefined {
    const [{ lattice }, { peer, value, instance }] = [this.run, decision]
    const said = `${peer} decided ${brief(value)}`
    const highest = this.#highest.get(instance)
    if (this.#fork?.instance === instance) {
      this.#fork.join = lattice.join(this.#fork.join, value)
      if (!lattice.leq(this.#fork.join, value)) return undefined
      this.#fork = undefined
      this.#highest.set(instance, decision)
      return [`${decision.event}`, `Merge: ${said}, which holds both sides of the fork.`]
    }
    if (!highest || lattice.leq(highest.value, value)) this.#highest.set(instance, decision)
    else if (!this.#fork && !lattice.leq(value, highest.value)) {
      this.#fork = { instance, join: lattice.join(highest.value, value) }
      return [
        `${decision.event}`,
        `Fork: ${said}, and ${highest.peer} had decided ${brief(highest.value)}. Neither holds the other.`,
      ]
    }
    return ['first', `${said}, as the first correct peer to decide.`]
  }
}
