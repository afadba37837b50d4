import { digestOf, type Said } from '#core'
import { type Ack, ackOf, type Certificate, type Configuration, hasMajority } from '#evidence'
import type { Accuser } from './accuser.js'
import { beyond, type Ledger, type LedgerStep, type SignedEntry, signedOf } from './ledger.js'
import type { LedgerMessage, Of } from './messages.js'

/** One proposal of a client, and the replies to it. */
export class Ballot {
  readonly proposal: Of<'proposal'>
  readonly replicas: readonly string[]
  readonly #ack: Ack
  readonly #request: string
  readonly #signatures = new Map<string, Uint8Array>()
  readonly #nackers = new Set<string>()

  /** It needs replies from a majority of each of the groups. */
  constructor(
    private readonly entries: readonly SignedEntry[],
    private readonly base: Configuration,
    private readonly groups: readonly (readonly string[])[],
  ) {
    this.proposal = { type: 'proposal', ledger: signedOf(entries), base }
    this.replicas = [...new Set(groups.flat())]
    this.#ack = ackOf(entries)
    this.#request = digestOf(this.#ack)
  }

  /** Counts a reply. What a nack brings goes into the ledger, for the next proposal. */
  hear(
    said: Said<LedgerMessage>,
    reply: Of<'ack' | 'nack'>,
    ledger: Ledger,
    accuser: Accuser,
    step: LedgerStep,
  ): void {
    const { signer, period } = said.statement
    if (!this.replicas.includes(signer)) return
    if (reply.type === 'ack') {
      // A replica that has moved on to a later configuration can no longer sign in this period.
      if (period !== reply.height) {
        accuser.condemn(said, 'stale-ack', step)
        return
      }
      if (digestOf(reply) !== this.#request) return
      const { signature } = said.signed
      this.#signatures.set(signer, signature)
      accuser.cross(this.#ack, [{ signer, signature }], said.statement, step)
    } else if (reply.request === this.#request) {
      const entries = accuser.entriesOf(said, reply, step)
      if (entries === undefined) return
      if (beyond(entries, this.entries).length === 0) step.blame(said.from, 'empty-nack')
      else if (ledger.merge(entries, step)) this.#nackers.add(signer)
    }
  }

  /** A certificate once majorities have acked, or `'refine'` once they have replied and some have not. */
  outcome(convicted: readonly string[]): Certificate<SignedEntry> | 'refine' | undefined {
    for (const name of convicted) this.#signatures.delete(name)
    const everyGroup = (agrees: (name: string) => boolean): boolean =>
      this.groups.every((group) => hasMajority(group, agrees))
    if (everyGroup((name) => this.#signatures.has(name))) {
      const acks = [...this.#signatures].map(([signer, signature]) => ({ signer, signature }))
      return { entries: this.entries, base: this.base, acks }
    }
    return everyGroup((name) => this.#signatures.has(name) || this.#nackers.has(name)) ? 'refine' : undefined
  }
}

/** A replica's reply to a proposal that it has merged: an ack if its ledger holds nothing more. */
export function replyTo(proposed: readonly SignedEntry[], ledger: Ledger): Of<'ack' | 'nack'> {
  const ack = ackOf(proposed)
  const missing = beyond(ledger.entries, proposed)
  return missing.length === 0 ? ack : { type: 'nack', request: digestOf(ack), ledger: signedOf(missing) }
}

/** The message for a chain of certificates. It holds each entry once, and the certificates point into it. */
export function decisionMessage(certificates: readonly Certificate<SignedEntry>[]): Of<'decision'> {
  const entries = new Map(certificates.flatMap(({ entries }) => entries.map((entry) => [entry.id, entry])))
  const positions = new Map([...entries.keys()].map((id, position) => [id, position]))
  return {
    type: 'decision',
    ledger: signedOf([...entries.values()]),
    certificates: certificates.map(({ entries, base, acks }) => ({
      entries: [...new Set(entries.flatMap(({ id }) => positions.get(id) ?? []))],
      base,
      acks,
    })),
  }
}
