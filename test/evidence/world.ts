// A small cluster whose keys the tests hold, so that they can sign whatever a liar would.
import { encodeStatement, type Member, type Roster, type Signed, type Statement } from '#core'
import { ForwardSecureKey, sha256, toHex } from '#crypto'
import { ackOf, entryOf, FIRST } from '#evidence'

const CLUSTER = '000102030405060708090a0b0c0d0e0f'
const DEPTH = 2

export function keyOf(name: string, period = 0) {
  const key = ForwardSecureKey.generate(sha256(new TextEncoder().encode(name)), DEPTH)
  key.evolve(period)
  return key
}

export function identity(name: string, keyName = name) {
  return { name, publicKey: toHex(keyOf(keyName).publicKey), keyDepth: DEPTH }
}

const member = (name: string, rest: Partial<Member>): Member => ({ ...identity(name), ...rest })

/** It does not list the spares `s1` and `s2`, whom an auditor learns of from a chain of configurations. */
export const roster: Roster = {
  version: 1,
  cluster: CLUSTER,
  faults: 1,
  members: [
    member('ann', { role: 'client', operator: true }),
    member('bob', { role: 'client' }),
    ...['r1', 'r2', 'r3'].map((name) => member(name, { role: 'replica' })),
  ],
}

export type Made = Signed & { statement: Statement }
type Place = Partial<Statement>

export function sign(
  signer: string,
  message: { type: string; [field: string]: unknown },
  place: Place = {},
): Made {
  const slot = 'index' in message ? `entry/${String(message.index)}` : null
  const statement = {
    cluster: CLUSTER,
    epoch: 0,
    protocol: 'rala',
    instance: 0,
    period: 0,
    slot,
    signer,
    message,
    ...place,
  }
  const bytes = encodeStatement(statement)
  return { statement, bytes, signature: keyOf(signer, statement.period).sign(bytes) }
}

const bare = ({ bytes, signature }: Signed): Signed => ({ bytes, signature })

export const spoilt = (made: Made): Made => ({
  ...made,
  signature: made.signature.map((byte, i) => (i === 0 ? byte ^ 1 : byte)),
})

export const value = (client: string, item: string, place?: Place) =>
  sign(client, { type: 'value', index: 0, value: [item] }, place)

export const change = (client: string, index: number, add: object[], remove: string[], base = FIRST) =>
  sign(client, { type: 'change', index, add, remove, base })

export function ack(replica: string, entries: Made[], place?: Place): Made {
  const message = ackOf(entries.map(({ statement }) => entryOf(statement)))
  return sign(replica, { ...message }, { epoch: message.height, period: message.height, ...place })
}

export const proposal = (client: string, entries: Made[]) =>
  sign(client, { type: 'proposal', ledger: entries.map(bare), base: FIRST })

export interface Link {
  entries: Made[]
  /** Names, or acks that were made in some other way. */
  acks: (string | Made)[]
  base?: { added: string[]; removed: string[] }
}

export function decision(signer: string, ...links: Link[]): Made {
  const ledger = [...new Set(links.flatMap(({ entries }) => entries))]
  const certificates = links.map(({ entries, acks, base = FIRST }) => ({
    entries: entries.map((entry) => ledger.indexOf(entry)),
    base,
    acks: acks
      .map((each) => (typeof each === 'string' ? ack(each, entries) : each))
      .map(({ statement, signature }) => ({ signer: statement.signer, signature })),
  }))
  return sign(signer, { type: 'decision', ledger: ledger.map(bare), certificates })
}

/** A certificate of gsbs. An outsider gets the position after the last member's. */
export function endorsements(made: Made[]) {
  const names = roster.members.map(({ name }) => name)
  return made.map(({ statement: { signer, period }, signature }) => ({
    signer: names.includes(signer) ? names.indexOf(signer) : names.length,
    period,
    signature,
  }))
}
