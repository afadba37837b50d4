import { printable, quoted, type Statement } from '#core'
import type { Keyring } from './keyring.js'
import { pairOf } from './pair.js'
import { demand } from './rejection.js'
import { rules } from './rules/index.js'

/** Two acknowledgements, neither of which includes the other. The protocol fixes the order, not the accuser. */
export function incomparable(statements: readonly Statement[], keyring: Keyring): string {
  const [a, b] = pairOf(statements, ['protocol', 'instance'])
  const chain = rules.get(a.protocol)?.chain
  demand(chain, `no statements of ${quoted(a.protocol)} have to form a chain`)
  for (const { message } of [a, b]) {
    demand(
      message.type === chain.kind,
      `only ${quoted(chain.kind)} statements have to form a chain, not ${quoted(message.type)}`,
    )
  }
  if (chain.endsWithEpoch) pairOf(statements, ['epoch'])
  for (const statement of [a, b]) chain.check(statement, keyring)
  const [onlyFirst, onlySecond] = [chain.excess(a, b), chain.excess(b, a)]
  demand(onlyFirst !== undefined && onlySecond !== undefined, 'one of the statements includes the other')
  return (
    `${printable(a.signer)} signed two ${chain.kind}s in ${a.protocol}, instance ${a.instance}: only the first ` +
    `has ${onlyFirst}, and only the second has ${onlySecond}. Each ${chain.kind} of a correct peer includes ` +
    'all its earlier ones.'
  )
}
