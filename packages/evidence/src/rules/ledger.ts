// The rules of `a1la` and `rala`. They are the same, since `a1la` is the case in which members never change.
import * as v from 'valibot'
import { encodeStatement, quoted, type Signed, type Statement } from '#core'
import type { Keyring } from '../keyring.js'
import { bodies, isRising } from '../ledger/bodies.js'
import { ackOf, ackStatement, type Certificate, openCertificates } from '../ledger/decision.js'
import { type Entry, Flaw, openLedger } from '../ledger/entry.js'
import { bodyOf, type ContentRule, type Rules } from './contract.js'

/** Reads the ids of a well-formed ack. A peer compares each ack many times, so their digits are not checked again. */
const ackIds = v.object({ entries: v.custom<readonly string[]>(isRising) })

/** Throws a `Flaw`, or a `Rejection` if the statement is not laid out as a decision. */
export function openDecision(statement: Statement, keyring: Keyring): Certificate<Entry>[] {
  const body = bodyOf(bodies.decision, statement)
  return openCertificates(body.certificates, openLedger(body.ledger, statement, keyring), statement, keyring)
}

function flawFrom(open: (statement: Statement, keyring: Keyring) => unknown): ContentRule {
  return (statement, keyring) => {
    try {
      open(statement, keyring)
      return undefined
    } catch (error) {
      if (error instanceof Flaw) return error.message
      throw error
    }
  }
}

function forgedLedger(kind: 'proposal' | 'nack'): ContentRule {
  return flawFrom((statement, keyring) =>
    openLedger(bodyOf<{ ledger: Signed[] }>(bodies[kind], statement).ledger, statement, keyring),
  )
}

const wrongPeriod: ContentRule = (statement) => {
  bodyOf(bodies.ack, statement)
  const { epoch, period } = statement
  return epoch === period
    ? undefined
    : `it is for a configuration of height ${epoch} and the key was in period ${period}`
}

export const ledgerRules: Rules = {
  chain: {
    kind: 'ack',
    check(statement) {
      bodyOf(bodies.ack, statement)
    },
    excess(a, b) {
      const others = bodyOf(ackIds, b).entries
      let at = 0
      for (const id of bodyOf(ackIds, a).entries) {
        while ((others[at] ?? id) < id) at++
        if (others[at] !== id) return `entry ${quoted(id.slice(0, 8))}`
      }
      return undefined
    },
  },
  content: new Map([
    ['proposal', forgedLedger('proposal')],
    ['nack', forgedLedger('nack')],
    ['ack', wrongPeriod],
    ['decision', flawFrom(openDecision)],
  ]),
  endorsed(statement, keyring) {
    if (statement.message.type !== 'decision') return []
    return openDecision(statement, keyring).flatMap(({ entries, acks }) => {
      const ack = ackOf(entries)
      return acks.map(({ signer, signature }) => ({
        bytes: encodeStatement(ackStatement(ack, signer, statement)),
        signature,
      }))
    })
  },
}
