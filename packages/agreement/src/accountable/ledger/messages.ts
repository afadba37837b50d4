// The messages that `a1la` and `rala` have in common.
import * as v from 'valibot'
import { type Fields, isClient, limits, type Member, type MessageOf, type Setting } from '#core'
import { evidenceLimits, isRising } from '#evidence'
import { ledgerLimits } from './limits.js'

function configuration(is: Fields, members: readonly Member[]) {
  const names = is.list(is.oneOf(...replicasIn(members)), is.n)
  return is.object({ added: names, removed: names })
}

/** `entriesPerClient` bounds the index by which a client numbers its entries. */
export function ledgerMessages(is: Fields, { members }: Setting, entriesPerClient: number) {
  // Names, not positions, so that an auditor who lacks the later members reads them alike.
  const replica = is.oneOf(...replicasIn(members))
  const ledger = is.list(is.signed, ledgerLimits.entries)
  const base = configuration(is, members)
  const certificate = is.object({
    entries: is.list(is.upTo(ledgerLimits.entries), ledgerLimits.entries),
    base,
    acks: is.list(is.object({ signer: replica, signature: is.bytes(limits.signatureBytes) }), is.n),
  })
  const ids = v.pipe(
    is.list(is.digest, ledgerLimits.entries),
    v.check((list) => isRising(list)),
  )
  return [
    is.message('value', { index: is.upTo(entriesPerClient - 1), value: is.value }),
    is.message('proposal', { ledger, base }),
    is.message('ack', { entries: ids, height: is.upTo(2 * is.n) }),
    is.message('nack', { request: is.digest, ledger }),
    is.message('decision', { ledger, certificates: is.list(certificate, evidenceLimits.certificates) }),
    is.message('accusation', {
      kind: is.text(limits.nameLength),
      accused: is.oneOf(...members.map(({ name }) => name)),
      statements: is.list(is.signed, 2),
    }),
  ] as const
}

/** An operator announces a change as an `intent`, and makes it with a `change`. Only `rala` has them. */
export function requestMessages(is: Fields, { members }: Setting, entriesPerClient: number) {
  const replicas = replicasIn(members)
  const name = is.oneOf(...replicas)
  const fields = {
    index: is.upTo(entriesPerClient - 1),
    add: is.list(is.object({ name, publicKey: is.text(64), keyDepth: is.count }), replicas.length),
    remove: is.list(name, replicas.length),
  }
  return [
    is.message('intent', fields),
    is.message('change', { ...fields, base: configuration(is, members) }),
  ] as const
}

export type LedgerMessage =
  | MessageOf<(is: Fields) => ReturnType<typeof ledgerMessages>>
  | MessageOf<(is: Fields) => ReturnType<typeof requestMessages>>
export type Of<T extends LedgerMessage['type']> = Extract<LedgerMessage, { type: T }>
export type EntryMessage = Of<'value' | 'intent' | 'change'>

export function isEntry(message: LedgerMessage): message is EntryMessage {
  return 'index' in message
}

/** A replica that is asked the same twice may answer otherwise, so replies have no slot. Acks form a chain. */
export function slot(message: LedgerMessage): string | null {
  return isEntry(message) ? `entry/${message.index}` : null
}

export function epoch(message: LedgerMessage): number {
  return message.type === 'ack' ? message.height : 0
}

export function clientCount({ members }: Setting): number {
  return members.filter(isClient).length
}

/** Everyone who is or may become a replica. */
export function replicasIn(members: readonly Member[]): string[] {
  return members.filter(({ role }) => role !== 'client').map(({ name }) => name)
}

export function peersNamed({ members }: Setting, names: readonly string[]): number[] {
  return members.flatMap(({ name }, peer) => (names.includes(name) ? [peer] : []))
}
