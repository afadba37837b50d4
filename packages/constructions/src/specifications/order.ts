// Looks for an order of calls that a sequential object could have answered as the peers did: the search of Wing and
// Gong, with a memo. Like all in this folder, it sees only calls and results, and uses no code of any protocol.
import { precedes } from '#agreement/shared/history'
import { type Call, equalData } from '#core'
import type { Json } from '#lattice'

/** A sequential object. */
export interface Specification<State extends Json = Json> {
  readonly initial: State
  /**
   * The state after a call, or `undefined` if it could not have had its result here. Where peers lie, the least
   * operations of theirs that would explain the result are taken to come first.
   */
  apply(state: State, call: Call): State | undefined
  /** Whether a call changes nothing of its own. */
  isQuery(call: Call): boolean
  /** Whether a change makes a query's result impossible from then on. It only speeds the search. */
  spoils?(before: State, after: State, query: Call): boolean
}

export type Outcome = 'found' | 'gave-up' | { readonly stuckAt: Call }

/** Dead ends that one search may meet. */
export const SEARCH_BUDGET = 50_000

interface Prefix {
  /** How many calls of each lane it holds. */
  readonly placed: readonly number[]
  readonly state: Json
}

class Search {
  /** Each peer's calls, in the order that it made them. */
  readonly #lanes: readonly (readonly Call[])[]

  constructor(
    calls: readonly Call[],
    private readonly specification: Specification,
    private readonly mayBeStale: (call: Call) => boolean,
  ) {
    const telling = calls.filter((call) => call.response ?? !specification.isQuery(call))
    const peers = [...new Set(telling.map(({ peer }) => peer))]
    this.#lanes = peers.map((peer) => telling.filter((call) => call.peer === peer))
  }

  run(): Outcome {
    const stack: Prefix[] = [{ placed: this.#lanes.map(() => 0), state: this.specification.initial }]
    const visited = new Set<string>()
    let longest: { readonly length: number; readonly stuckAt: Call } | undefined
    const budget = SEARCH_BUDGET + this.#lanes.flat().length
    for (let prefix = stack.pop(); prefix; prefix = stack.pop()) {
      const key = JSON.stringify(prefix)
      if (visited.has(key)) continue
      if (visited.add(key).size > budget) return 'gave-up'
      const heads = this.#heads(prefix)
      // A call with no response may take effect, or never.
      if (!heads[0]?.call.response) return 'found'
      const length = prefix.placed.reduce((sum, count) => sum + count, 0)
      if (length > (longest?.length ?? -1))
        longest = { length, stuckAt: this.#blocker(prefix) ?? heads[0].call }
      stack.push(...this.#extensions(prefix, heads).reverse())
    }
    return longest ?? 'found'
  }

  /** The next call of each lane, the first to respond first. */
  #heads({ placed }: Prefix): Head[] {
    return this.#lanes
      .flatMap((calls, lane) =>
        calls.slice(placed[lane], (placed[lane] ?? 0) + 1).map((call) => ({ lane, call })),
      )
      .sort((a, b) => endOf(a.call) - endOf(b.call))
  }

  #nextQueries({ placed }: Prefix): Call[] {
    return this.#lanes.flatMap((calls, lane) => {
      for (let i = placed[lane] ?? 0, call; (call = calls[i]); i++)
        if (this.specification.isQuery(call)) return [call]
      return []
    })
  }

  /** The first query to respond that does not fit after the prefix. */
  #blocker(prefix: Prefix): Call | undefined {
    return this.#nextQueries(prefix)
      .sort((a, b) => endOf(a) - endOf(b))
      .find((query) => this.specification.apply(prefix.state, query) === undefined)
  }

  #extensions(prefix: Prefix, heads: readonly Head[]): Prefix[] {
    const { specification } = this
    const queries = this.#nextQueries(prefix)
    const extensions: Prefix[] = []
    for (const { lane, call } of heads) {
      const mustWait = heads.some(({ call: { response } }) => response && precedes(response, call))
      if (mustWait && !this.mayBeStale(call)) continue
      const state = specification.apply(prefix.state, call)
      if (state === undefined) continue
      const extension = { placed: prefix.placed.with(lane, (prefix.placed[lane] ?? 0) + 1), state }
      // Placing a query that fits as things stand never loses an order.
      if (specification.isQuery(call) && equalData(state, prefix.state)) return [extension]
      const spoilt = queries.some(
        (query) => query !== call && specification.spoils?.(prefix.state, state, query),
      )
      if (!spoilt) extensions.push(extension)
    }
    return extensions
  }
}

interface Head {
  readonly lane: number
  readonly call: Call
}

function endOf({ response }: Call): number {
  return response?.time ?? Number.MAX_VALUE
}

/** The order keeps each peer's own, and that of real time, except that a call which may be stale can move earlier. */
export function findOrder(
  calls: readonly Call[],
  specification: Specification,
  mayBeStale: (call: Call) => boolean = () => false,
): Outcome {
  return new Search(calls, specification, mayBeStale).run()
}
