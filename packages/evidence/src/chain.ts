import { itemAt, type Said } from '#core'
import type { ChainRule } from './rules/contract.js'

/** One signer's statements in rising order. Signatures are checked only when two of them clash or coincide. */
export class Chain {
  readonly #links: Said[] = []

  constructor(
    private readonly rule: ChainRule,
    private readonly maxLength: number,
  ) {}

  get length(): number {
    return this.#links.length
  }

  /** Returns an earlier statement that this one is incomparable with, if both are authentic. */
  add(said: Said): Said | undefined {
    const links = this.#links
    let [low, high] = [0, links.length]
    // The search meets both neighbours of the new link, and the rest follows by transitivity.
    while (low < high) {
      const middle = (low + high) >> 1
      const link = itemAt(links, middle)
      const above = this.rule.excess(said.statement, link.statement) !== undefined
      const below = this.rule.excess(link.statement, said.statement) !== undefined
      if (above && !below) low = middle + 1
      else if (below && !above) high = middle
      else if (link.authentic) return above && said.authentic ? link : undefined
      else {
        links.splice(middle, 1)
        high--
      }
    }
    links.splice(low, 0, said)
    if (links.length > this.maxLength) links.shift()
    return undefined
  }
}
