// What the clients saw, and the checks that need nothing else.
import { isList, isRecord } from '#core'
import type { Breach } from './findings.js'
import { type Call, violations } from './linearizability.js'
import { COUNTER_BASE } from './operations.js'

function describe({ kind, key, value, result, start, end }: Call): string {
  const what = `${kind}${key === undefined ? '' : ` of ${key}`} ${kind === 'read' ? 'that gave ' : ''}${JSON.stringify(value)}`
  const gave = result === undefined ? '' : ` that gave ${JSON.stringify(result)}`
  return `the ${what}${gave}, from ${start.toFixed(1)} to ${end.toFixed(1)} ms`
}

/** How often a whole value holds an update, where that shows. */
function copiesOf({ model, value: argument }: Call, value: unknown): number | undefined {
  if (model === 'counter') return Math.floor(Number(value) / Number(argument)) % COUNTER_BASE
  if (model === 'set' && isList(value)) return value.filter((member) => member === argument).length
  if (model !== 'log' || !isRecord(value) || !isRecord(argument)) return undefined
  return Object.values(value)
    .flat()
    .filter((message) => message === argument.value).length
}

export class History {
  readonly calls: Call[] = []
  /** Updates of which the client said that they took no effect. */
  readonly refused: Call[] = []

  check(): Breach | undefined {
    const [violation] = violations(this.calls)
    if (!violation) return undefined
    const { object, stuckAt } = violation
    return (
      this.#miscount(object) ?? {
        property: 'linearizability',
        text: `no order of the calls on ${object} explains ${describe(stuckAt)}`,
      }
    )
  }

  /** A plainer name for some violations, by the last read of the whole object. */
  #miscount(object: string): Breach | undefined {
    const isOn = (call: Call): boolean => call.object === object
    const reads = this.calls.filter((call) => isOn(call) && call.kind === 'read' && call.key === undefined)
    const last = reads.toSorted((a, b) => a.start - b.start).at(-1)
    for (const update of [...this.calls, ...this.refused].filter(
      (call) => isOn(call) && call.kind === 'update',
    )) {
      const copies = last && copiesOf(update, last.value)
      if (!last || copies === undefined) continue
      const isRefused = this.refused.includes(update)
      if (isRefused ? copies === 0 : copies === 1 || (copies === 0 && update.end >= last.start)) continue
      const text = `${object} holds ${copies} copies of ${describe(update)}${isRefused ? ', which was refused' : ''}`
      return { property: 'exactly-once', text }
    }
    return undefined
  }
}
