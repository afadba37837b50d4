// A ledger is a set of entries, each a statement signed by the client that it comes from.
import * as v from 'valibot'
import { digestOf, isClient, limits, type Member, quoted, type Signed, type Statement } from '#core'
import { MAX_KEY_DEPTH } from '#crypto'
import type { Court } from '../court.js'

export interface Entry {
  readonly id: string
  readonly statement: Statement
}

/** What is wrong with a ledger or a decision, as a clause. No correct peer signs a message that has one. */
export class Flaw extends Error {
  override readonly name = 'Flaw'
}

export function insist(condition: unknown, flaw: string): asserts condition {
  if (!condition) throw new Flaw(flaw)
}

/** The key period is left out, so that signing an entry again does not make another. */
export function entryOf(statement: Statement): Entry {
  return { id: digestOf([statement.signer, statement.message]), statement }
}

export function isChange({ statement }: Entry): boolean {
  return statement.message.type === 'change'
}

const name = v.pipe(v.string(), v.maxLength(limits.nameLength))
const request = v.object({
  add: v.array(
    v.strictObject({
      name,
      publicKey: v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/)),
      keyDepth: v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(MAX_KEY_DEPTH)),
    }),
  ),
  remove: v.array(name),
})

/** What an `intent` or a `change` asks for. It brings the keys of those it adds, for auditors who lack them. */
export function requestOf({ message }: Statement): v.InferOutput<typeof request> {
  insist(v.is(request, message), `its ledger holds a malformed ${message.type}`)
  return message
}

export const configurationShape = v.object({ added: v.array(v.string()), removed: v.array(v.string()) })
const change = v.object({ base: configurationShape })

/** The configuration that the operator of a `change` had decided when it made it. */
export function baseOf({ message }: Statement): v.InferOutput<typeof configurationShape> {
  insist(v.is(change, message), 'its ledger holds a change without a base')
  return message.base
}

export function sameKey(a: Member, b: Member): boolean {
  return a.publicKey === b.publicKey && a.keyDepth === b.keyDepth
}

/** Throws a `Flaw` unless the signer of an entry has the right to make it. */
export function checkEntry(entry: Statement, court: Court): void {
  const { type } = entry.message
  const origin = court.member(entry.signer)
  const from = `from ${quoted(entry.signer)}`
  insist(origin && isClient(origin), `its ledger holds an entry ${from}, who is no client`)
  if (type === 'value') return
  insist(type === 'intent' || type === 'change', `its ledger holds a ${quoted(type)}, which is no entry`)
  insist(origin.operator, `its ledger holds a change of members ${from}, who is no operator`)
  if (type === 'change') baseOf(entry)
  for (const newcomer of requestOf(entry).add) {
    const listed = court.member(newcomer.name)
    insist(
      listed === undefined || (listed.role === 'spare' && sameKey(listed, newcomer)),
      `its ledger adds ${quoted(newcomer.name)}, whom the roster does not list as a spare with that key`,
    )
  }
}

/** The entries that a message carries. Throws a `Flaw`. */
export function openLedger(ledger: readonly Signed[], carrier: Statement, court: Court): Entry[] {
  return ledger.map((signed, i) => {
    const statement = court.open(signed)
    if (typeof statement === 'string') throw new Flaw(`entry ${i + 1} of its ledger ${statement}`)
    insist(
      statement.protocol === carrier.protocol && statement.instance === carrier.instance,
      `entry ${i + 1} of its ledger belongs to another agreement`,
    )
    checkEntry(statement, court)
    return entryOf(statement)
  })
}
