// A decision stands alone: it holds its ledger, its acks, and the certified configurations that lead up to it.
import { type Member, quoted, type Statement } from '#core'
import type { Keyring } from '../keyring.js'
import {
  changesIn,
  type Configuration,
  covers,
  followsFrom,
  hasMajority,
  heightOf,
  mayStartFrom,
  merged,
  quorumGroups,
} from './configuration.js'
import { type Entry, insist, isChange, requestOf, sameKey } from './entry.js'

export interface AckSignature {
  readonly signer: string
  readonly signature: Uint8Array
}

/** The acks of one ledger. As a message holds it, `E` is a position in that message's ledger. */
export interface Certificate<E> {
  readonly entries: readonly E[]
  /** The decided configuration that its client started from. */
  readonly base: Configuration
  readonly acks: readonly AckSignature[]
}

/** "My ledger is exactly this." The ids also name the configuration, whose changes are among them. */
export interface Ack {
  readonly type: 'ack'
  readonly entries: readonly string[]
  readonly height: number
}

export function configurationOf(entries: readonly Entry[]): Configuration {
  return merged(changesIn(entries))
}

export function ackOf(entries: readonly Entry[]): Ack {
  const ids = [...new Set(entries.map(({ id }) => id))].sort()
  return { type: 'ack', entries: ids, height: heightOf(configurationOf(entries)) }
}

/** The statement that a signature in a certificate must cover. Any other key period is worthless. */
export function ackStatement(ack: Ack, signer: string, carrier: Statement): Statement<Ack> {
  const { cluster, protocol, instance } = carrier
  return {
    cluster,
    epoch: ack.height,
    protocol,
    instance,
    signer,
    period: ack.height,
    slot: null,
    message: ack,
  }
}

/** Those whom the changes add. Throws a `Flaw` if one name is given two keys. */
export function newcomersIn(entries: readonly Entry[]): Member[] {
  const newcomers = new Map<string, Member>()
  for (const { statement } of entries.filter(isChange)) {
    for (const newcomer of requestOf(statement).add) {
      const { name } = newcomer
      insist(sameKey(newcomers.get(name) ?? newcomer, newcomer), `its ledger gives ${quoted(name)} two keys`)
      newcomers.set(name, { ...newcomer, role: 'spare' })
    }
  }
  return [...newcomers.values()]
}

function checkAcks(
  certificate: Certificate<Entry>,
  label: string,
  carrier: Statement,
  keyring: Keyring,
): void {
  const { entries, base, acks } = certificate
  const groups = quorumGroups(base, changesIn(entries), keyring.roster.members)
  insist(groups, `${label} has too many pending changes`)
  const signers = new Set(acks.map(({ signer }) => signer))
  insist(signers.size === acks.length, `${label} counts a signer twice`)
  const short = groups.find((group) => !hasMajority(group, (name) => signers.has(name)))
  insist(!short, `${label} lacks acks from a majority of ${quoted(short)}`)
  const [ack, replicas] = [ackOf(entries), new Set(groups.flat())]
  for (const { signer, signature } of acks) {
    insist(replicas.has(signer), `${label} counts ${quoted(signer)}, who is not among its replicas`)
    insist(
      keyring.endorses(ackStatement(ack, signer, carrier), signature),
      `${label} holds an ack that ${quoted(signer)} did not sign in key period ${ack.height}`,
    )
  }
}

/** Follows a decision's certificates from the first roster on. Throws a `Flaw`. */
export function openCertificates<E extends Entry>(
  certificates: readonly Certificate<number>[],
  ledger: readonly E[],
  carrier: Statement,
  keyring: Keyring,
): Certificate<E>[] {
  insist(certificates.length > 0, 'it has no certificate')
  const enlarged = keyring.admit(newcomersIn(ledger))
  const decided: Configuration[] = []
  const unused = new Set(ledger)
  const opened = certificates.map(({ entries: positions, base, acks }, i) => {
    const label = `certificate ${i + 1}`
    const entries = positions.flatMap((position) => ledger[position] ?? [])
    insist(entries.length === positions.length, `${label} points outside the ledger`)
    const configuration = configurationOf(entries)
    insist(
      covers(configuration, base) && followsFrom(base, decided),
      `${label} starts from a configuration that the certificates before it do not lead to`,
    )
    insist(mayStartFrom(base, entries), `${label} holds a change that was made on a later configuration`)
    const certificate = { entries, base: merged([base]), acks }
    checkAcks(certificate, label, carrier, enlarged)
    decided.push(configuration)
    for (const entry of entries) unused.delete(entry)
    return certificate
  })
  insist(unused.size === 0, 'its ledger holds an entry that no certificate covers')
  return opened
}
