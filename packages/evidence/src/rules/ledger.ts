// The rules of `a1la` and `rala`. They are the same, since `a1la` is the case in which members never change.
import * as v from 'valibot'
import { encodeStatement, isList, quoted, type Statement } from '#core'
import type { Court } from '../court.js'
import { ackOf, ackStatement, type Certificate, openCertificates } from '../ledger/decision.js'
import { configurationShape, type Entry, Flaw, openLedger } from '../ledger/entry.js'
import { evidenceLimits } from '../limits.js'
import { bodyOf, type ContentRule, type Rules } from './contract.js'

/** Whether a list is of strings in strictly rising order, as an ack's ids are. */
export function isRising(ids: unknown): ids is readonly string[] {
  return isList(ids) && ids.every((id, i) => typeof id === 'string' && (i === 0 || id > String(ids[i - 1])))
}

const bytes = v.instance(Uint8Array)
const ledger = v.array(v.object({ bytes, signature: bytes }))
const certificate = v.object({
  entries: v.array(v.number()),
  base: configurationShape,
  acks: v.array(v.object({ signer: v.string(), signature: bytes })),
})
const bodies = {
  ack: v.object({ entries: v.custom<readonly string[]>(isRising) }),
  carrier: v.object({ ledger }),
  decision: v.object({
    ledger,
    certificates: v.pipe(v.array(certificate), v.maxLength(evidenceLimits.certificates)),
  }),
}

/** Throws a `Flaw`, or a `Rejection` if the statement is not laid out as a decision. */
export function openDecision(statement: Statement, court: Court): Certificate<Entry>[] {
  const body = bodyOf(bodies.decision, statement)
  return openCertificates(body.certificates, openLedger(body.ledger, statement, court), statement, court)
}

function flawFrom(open: (statement: Statement, court: Court) => unknown): ContentRule {
  return (statement, court) => {
    try {
      open(statement, court)
      return undefined
    } catch (error) {
      if (error instanceof Flaw) return error.message
      throw error
    }
  }
}

const forgedLedger = flawFrom((statement, court) =>
  openLedger(bodyOf(bodies.carrier, statement).ledger, statement, court),
)

const wrongPeriod: ContentRule = ({ epoch, period }) =>
  epoch === period
    ? undefined
    : `it is for a configuration of height ${epoch} and the key was in period ${period}`

export const ledgerRules: Rules = {
  chain: {
    kind: 'ack',
    excess(a, b) {
      const others = bodyOf(bodies.ack, b).entries
      let at = 0
      for (const id of bodyOf(bodies.ack, a).entries) {
        while ((others[at] ?? id) < id) at++
        if (others[at] !== id) return `entry ${quoted(id.slice(0, 8))}`
      }
      return undefined
    },
  },
  content: new Map([
    ['proposal', forgedLedger],
    ['nack', forgedLedger],
    ['ack', wrongPeriod],
    ['decision', flawFrom(openDecision)],
  ]),
  endorsed(statement, court) {
    if (statement.message.type !== 'decision') return []
    return openDecision(statement, court).flatMap(({ entries, acks }) => {
      const ack = ackOf(entries)
      return acks.map(({ signer, signature }) => ({
        bytes: encodeStatement(ackStatement(ack, signer, statement)),
        signature,
      }))
    })
  },
}
