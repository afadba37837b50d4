// What the objects' properties share.
import { describeCall } from '#agreement/shared/history'
import type { Call, History, Property, Witness } from '#core'
import { findOrder, SEARCH_BUDGET, type Specification } from './order.js'

/** Some calls, and the object that they are to. Linearizability is local, so objects are checked apart. */
export interface Part {
  readonly calls: readonly Call[]
  readonly specification: Specification
  readonly mayBeStale?: (call: Call) => boolean
}

/** The property that each part has an order which its specification allows. */
export function orderly(name: string, partsOf: (history: History) => Iterable<Part>): Property {
  return {
    name,
    *violations(history): Iterable<Witness> {
      for (const { calls, specification, mayBeStale } of partsOf(history)) {
        const outcome = findOrder(calls, specification, mayBeStale)
        if (outcome === 'gave-up') {
          const text = `the search for an order gave up after ${SEARCH_BUDGET} tries; run fewer operations at once`
          yield { text, at: [], inconclusive: true }
        } else if (outcome !== 'found') {
          const { stuckAt } = outcome
          const text = `no order of the calls gets past ${describeCall(history, stuckAt)}`
          yield { text, at: [stuckAt.response ?? stuckAt] }
        }
      }
    },
  }
}
