import { printable, quoted, type Statement } from '#core'
import type { Keyring } from './keyring.js'
import { demand } from './rejection.js'
import { rules } from './rules/index.js'

/** One statement that no correct peer would sign. A bad signature counts only inside a good one. */
export function invalidContent(statements: readonly Statement[], keyring: Keyring): string {
  const [statement] = statements
  demand(
    statement && statements.length === 1,
    `this kind of proof takes 1 statement, not ${statements.length}`,
  )
  const { signer, protocol, instance, message } = statement
  const rule = rules.get(protocol)?.content?.get(message.type)
  demand(rule, `${quoted(protocol)} has no rule on the content of ${quoted(message.type)}`)
  const flaw = rule(statement, keyring)
  demand(flaw !== undefined, `nothing is wrong with the ${message.type}`)
  return (
    `${printable(signer)} signed this ${message.type} in ${protocol}, instance ${instance}, although ${flaw}. ` +
    'A correct peer checks that before it signs.'
  )
}
