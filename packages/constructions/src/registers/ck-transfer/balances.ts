import * as v from 'valibot'
import { itemAt, wholeNumber } from '#core'
import type { Entries } from '../entries.js'
import type { Delivery } from '../messages.js'

const count = wholeNumber(0)
const payment = v.object({ value: v.strictObject({ to: count, amount: count }) })

/**
 * Each owner's payments apply in order, each once it is funded. Applying one never disables another's, so the
 * outcome is the same in any order, and a later snapshot applies all that an earlier one did.
 */
export function balancesUnder(entries: Entries, opening: number): number[] {
  const balances = entries.map(() => opening)
  const unpaid = entries.map((entry) => entry?.content.deliveries.toReversed() ?? [])

  function pay(from: number, next: Delivery | undefined): boolean {
    const parsed = v.safeParse(payment, next?.payload)
    if (!parsed.success) return false
    const { to, amount } = parsed.output.value
    if (to >= balances.length || amount > itemAt(balances, from)) return false
    balances[from] = itemAt(balances, from) - amount
    balances[to] = itemAt(balances, to) + amount
    return true
  }

  for (let hasMoved = true; hasMoved;) {
    hasMoved = false
    for (const [from, payments] of unpaid.entries()) {
      for (; pay(from, payments.at(-1)); payments.pop()) hasMoved = true
    }
  }
  return balances
}
