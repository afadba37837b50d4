import { decodeStatement, EncodingError, printable, quoted, type Signed } from '#core'
import type { Keyring } from './keyring.js'
import { heightOf, membersOf } from './ledger/configuration.js'
import { configurationOf, newcomersIn } from './ledger/decision.js'
import { Flaw, sameKey } from './ledger/entry.js'
import { demand, Rejection } from './rejection.js'
import { openDecision } from './rules/ledger.js'

/**
 * Extends the known signers by those whom a decision of `rala` adds. Each was named by an operator of the first
 * roster and accepted by majorities of the configurations before it. Throws a `Rejection`.
 */
export function followConfigurations(
  decision: Signed,
  first: Keyring,
  known: Keyring,
): { readonly signers: Keyring; readonly reason: string } {
  try {
    const statement = decodeStatement(decision.bytes)
    demand(
      statement.protocol === 'rala' && statement.message.type === 'decision',
      'it is no decision of rala',
    )
    const { cluster } = statement
    demand(cluster === first.roster.cluster, `it is from another cluster, ${quoted(cluster)}`)
    const entries = openDecision(statement, first).flatMap((certificate) => certificate.entries)
    const newcomers = newcomersIn(entries)
    const rival = newcomers.find((newcomer) => !sameKey(known.member(newcomer.name) ?? newcomer, newcomer))
    demand(!rival, `an earlier configuration gave ${quoted(rival?.name)} another key`)
    const signers = known.admit(newcomers)
    const opened = signers.open(decision)
    if (typeof opened === 'string') throw new Rejection(`it ${opened}`)
    const configuration = configurationOf(entries)
    const members = printable(membersOf(configuration, first.roster.members).join(', '))
    return { signers, reason: `At height ${heightOf(configuration)} the replicas are ${members}.` }
  } catch (error) {
    throw error instanceof Flaw || error instanceof EncodingError ? new Rejection(error.message) : error
  }
}
