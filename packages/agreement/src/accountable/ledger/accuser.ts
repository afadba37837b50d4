import {
  type Context,
  encodeStatement,
  limits,
  type PeerId,
  type Proof,
  type Recipients,
  Said,
  type Statement,
} from '#core'
import {
  type Ack,
  ackOf,
  type AckSignature,
  ackStatement,
  type Certificate,
  checkEntry,
  Crossing,
  Flaw,
  Judge,
  openCertificates,
} from '#evidence'
import { joinValues } from '../../shared/decision.js'
import { nameOf } from '../../shared/members.js'
import { beyond, contributionsOf, type Ledger, type LedgerStep, type SignedEntry, sizeOf } from './ledger.js'
import { ledgerLimits } from './limits.js'
import type { LedgerMessage, Of } from './messages.js'

type Accusation = Of<'accusation'>

/** What fits in a packet beside the statement that carries it. */
const PROOF_BYTES = limits.packetBytes - 2 * limits.signatureBytes - 4096

/** Vets what other peers send, with the auditor's own verifier, and keeps one proof against each culprit. */
export class Accuser {
  readonly #context: Context<LedgerMessage>
  readonly #ledger: Ledger
  readonly #judge: Judge
  /** A ledger only grows, so no correct replica has more acks than a ledger has entries. */
  readonly #acks = new Crossing(ledgerLimits.entries)
  readonly #accusations: Accusation[] = []
  #lastForked: Certificate<SignedEntry> | undefined

  constructor(context: Context<LedgerMessage>, ledger: Ledger) {
    const { notary, members, f, load } = context
    this.#context = context
    this.#ledger = ledger
    this.#judge = new Judge({ version: 1, cluster: notary.cluster, faults: f, members }, notary.verifiers)
    for (let saved; (saved = load(`accusation/${this.#accusations.length}`));) {
      this.#accusations.push(saved as Accusation)
    }
  }

  /** Names, in the order of conviction. */
  get convicted(): string[] {
    return this.#accusations.map(({ accused }) => accused)
  }

  /** A convicted peer is not listened to. */
  ignores(peer: PeerId): boolean {
    return this.convicted.includes(nameOf(this.#context, peer))
  }

  /** The entries in a message, unless one of them is not what a correct peer would pass on. */
  entriesOf(
    said: Said<LedgerMessage>,
    { ledger }: Of<'proposal' | 'nack' | 'decision'>,
    step: LedgerStep,
  ): SignedEntry[] | undefined {
    const entries = this.#unlessFlawed(said, 'forged-ledger', step, () =>
      ledger.map((signed) => {
        const entry = this.#ledger.read(signed)
        if (entry === undefined) throw new Flaw('its ledger holds an invalid entry')
        checkEntry(entry.statement, this.#judge.keyring)
        return entry
      }),
    )
    for (const entry of entries ?? []) {
      const rival = this.#ledger.rivalOf(entry)
      if (rival === undefined) continue
      const statements = [rival.signed, entry.signed]
      this.#accuse(
        { kind: 'equivocation', accused: entry.statement.signer, statements },
        step.reach('two-values'),
      )
    }
    return entries
  }

  /** The certificates of a valid decision. Their acks are crossed with all earlier ones, which exposes a fork. */
  certificatesOf(
    said: Said<LedgerMessage>,
    decision: Of<'decision'>,
    step: LedgerStep,
  ): Certificate<SignedEntry>[] | undefined {
    const entries = this.entriesOf(said, decision, step)
    const certificates =
      entries &&
      this.#unlessFlawed(said, 'false-decision', step, () =>
        openCertificates(decision.certificates, entries, said.statement, this.#judge.keyring),
      )
    for (const { entries, acks } of certificates ?? []) this.cross(ackOf(entries), acks, said.statement, step)
    return certificates
  }

  /** `carrier` is any statement of this agreement. The signatures have been checked. */
  cross(ack: Ack, signatures: readonly AckSignature[], carrier: Statement, step: LedgerStep): void {
    for (const { signer, signature } of signatures) {
      const peer = this.#context.members.findIndex(({ name }) => name === signer)
      const statement = ackStatement(ack, signer, carrier)
      const proof = this.#acks.see(
        new Said(peer, statement, () => ({ bytes: encodeStatement(statement), signature })),
      )
      if (proof) this.#accuse(proof, step.reach('incomparable-acks'))
    }
  }

  /**
   * Shows a fork to the reader of the run, if another's certificates are at odds with this peer's own decision. One
   * that convicts none of its signers is no fork: a lying client can have new replicas ack less than was decided.
   */
  compare(
    own: Certificate<SignedEntry> | undefined,
    others: readonly Certificate<SignedEntry>[],
    carrier: Statement,
    step: LedgerStep,
  ): void {
    if (own === undefined || own === this.#lastForked) return
    const rivals = others.filter(
      ({ entries }) => beyond(entries, own.entries).length > 0 && beyond(own.entries, entries).length > 0,
    )
    // After a restart, the acks of its own decision have yet to be crossed.
    if (rivals.length > 0) this.cross(ackOf(own.entries), own.acks, carrier, step)
    const rival = rivals.find(({ acks }) => acks.some(({ signer }) => this.convicted.includes(signer)))
    if (rival === undefined) return
    this.#lastForked = own
    const values = [own, rival].map(({ entries }) =>
      joinValues(this.#context.lattice, contributionsOf(entries)),
    )
    step.milestone('fork', values).reach('fork')
  }

  /** Blames the sender of a message, and convicts it too where an auditor would see the flaw. */
  condemn(said: Said<LedgerMessage>, fault: string, step: LedgerStep): void {
    const proof = { kind: 'invalid-content', accused: said.statement.signer, statements: [said.signed] }
    this.#accuse(proof, step.blame(said.from, fault).reach(fault))
  }

  onAccusation(from: PeerId, accusation: Accusation, step: LedgerStep): void {
    if (!this.#accuse(accusation, step)) step.blame(from, 'false-accusation').reach('false-accusation')
  }

  /** Reports the saved proofs again, since a crash may have come between saving one and reporting it. */
  recall(step: LedgerStep): void {
    for (const { kind, accused, statements } of this.#accusations) step.prove({ kind, accused, statements })
  }

  resend(to: Recipients, step: LedgerStep): void {
    for (const accusation of this.#accusations) step.send(to, accusation)
  }

  /** Adopts a valid proof against a new culprit and passes it on. Says whether the accused now stands convicted. */
  #accuse({ kind, accused, statements }: Proof, step: LedgerStep): boolean {
    if (this.convicted.includes(accused)) return true
    const proof = { kind, accused, statements }
    const fits = statements.reduce((sum, signed) => sum + sizeOf(signed), 0) <= PROOF_BYTES
    if (!fits || !this.#judge.rule(proof).valid) return false
    const accusation = { type: 'accusation', ...proof } as const
    step.save(`accusation/${this.#accusations.length}`, accusation)
    this.#accusations.push(accusation)
    step.prove(proof).send('all', accusation).milestone('convicted', accused)
    return true
  }

  #unlessFlawed<T>(said: Said<LedgerMessage>, fault: string, step: LedgerStep, open: () => T): T | undefined {
    try {
      return open()
    } catch (error) {
      if (!(error instanceof Flaw)) throw error
      this.condemn(said, fault, step)
      return undefined
    }
  }
}
