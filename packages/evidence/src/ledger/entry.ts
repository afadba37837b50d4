// A ledger is a set of entries, each a statement signed by the client that it comes from.
import * as v from 'valibot'
import { digestOf, isClient, type Member, quoted, type Signed, type Statement } from '#core'
import type { Keyring } from '../keyring.js'
import { bodies } from './bodies.js'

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

/** What an `intent` or a `change` asks for. It brings the keys of those it adds, for auditors who lack them. */
export function requestOf({ message }: Statement): v.InferOutput<typeof bodies.intent> {
  const schema = message.type === 'change' ? bodies.change : bodies.intent
  insist(v.is(schema, message), `its ledger holds a malformed ${message.type}`)
  return message
}

/** The configuration that the operator of a `change` had decided when it made it. */
export function baseOf({ message }: Statement): v.InferOutput<typeof bodies.change>['base'] {
  insist('base' in message, 'its ledger holds a change without a base')
  insist(v.is(bodies.change, message), 'its ledger holds a malformed change')
  return message.base
}

export function sameKey(a: Member, b: Member): boolean {
  return a.publicKey === b.publicKey && a.keyDepth === b.keyDepth
}

/** Throws a `Flaw` unless an entry is well formed and its signer has the right to make it. */
export function checkEntry(entry: Statement, keyring: Keyring): void {
  const { type } = entry.message
  const origin = keyring.member(entry.signer)
  const from = `from ${quoted(entry.signer)}`
  insist(origin && isClient(origin), `its ledger holds an entry ${from}, who is no client`)
  if (type === 'value') {
    insist(v.is(bodies.value, entry.message), 'its ledger holds a malformed value')
    return
  }
  insist(type === 'intent' || type === 'change', `its ledger holds a ${quoted(type)}, which is no entry`)
  insist(origin.operator, `its ledger holds a change of members ${from}, who is no operator`)
  if (type === 'change') baseOf(entry)
  for (const newcomer of requestOf(entry).add) {
    const listed = keyring.member(newcomer.name)
    insist(
      listed === undefined || (listed.role === 'spare' && sameKey(listed, newcomer)),
      `its ledger adds ${quoted(newcomer.name)}, whom the roster does not list as a spare with that key`,
    )
  }
}

/** The entries that a message carries. Throws a `Flaw`. */
export function openLedger(ledger: readonly Signed[], carrier: Statement, keyring: Keyring): Entry[] {
  return ledger.map((signed, i) => {
    const statement = keyring.open(signed)
    if (typeof statement === 'string') throw new Flaw(`entry ${i + 1} of its ledger ${statement}`)
    insist(
      statement.protocol === carrier.protocol && statement.instance === carrier.instance,
      `entry ${i + 1} of its ledger belongs to another agreement`,
    )
    checkEntry(statement, keyring)
    return entryOf(statement)
  })
}
