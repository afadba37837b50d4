import { a1la } from './a1la.js'
import type { Rules } from './contract.js'

/** By protocol id. A protocol that is not listed can be held only to its slots. */
export const rules: ReadonlyMap<string, Rules> = new Map(
  Object.entries({
    a1la,
  }),
)
