import type { Rules } from './contract.js'
import { gsbs } from './gsbs.js'
import { ledgerRules } from './ledger.js'

/** By protocol id. A protocol that is not listed can be held only to its slots. */
export const rules: ReadonlyMap<string, Rules> = new Map(
  Object.entries({
    a1la: ledgerRules,
    gsbs,
    rala: ledgerRules,
  }),
)
