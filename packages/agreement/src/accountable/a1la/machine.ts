// Accountable one-shot lattice agreement: asynchronous, signed, and live while a majority of replicas is correct.
// Freitas de Souza, Kuznetsov, Rieutord and Tucci-Piergiovanni, "Accountability and Reconfiguration:
// Self-Healing Lattice Agreement", appendix A.
//
// A client proposes a ledger of signed values, one for each client, and decides it once a majority has acked it.
// Two majorities may share nothing but a liar, so decisions can fork. Their acks then convict every replica that
// signed both. Clients may lie too: one that signs two values is convicted, and may keep others from deciding.
// The descriptor lists where this departs from the printed algorithm.
import { type Context, itemAt, type Machine, type PeerId, type Said, Step } from '#core'
import { type Certificate, FIRST, membersOf } from '#evidence'
import type { Json } from '#lattice'
import { decisionOf } from '../../shared/decision.js'
import { Accuser } from '../ledger/accuser.js'
import { Ballot, decisionMessage, replyTo } from '../ledger/ballot.js'
import { contributionsOf, Ledger, type LedgerStep, type SignedEntry } from '../ledger/ledger.js'
import { ledgerLimits } from '../ledger/limits.js'
import { clientCount, type LedgerMessage, type Of, peersNamed } from '../ledger/messages.js'

export class A1la implements Machine<LedgerMessage> {
  readonly #context: Context<LedgerMessage>
  readonly #ledger: Ledger
  readonly #accuser: Accuser
  #ballot: Ballot | undefined
  #decision: Certificate<SignedEntry> | undefined
  #refinements = 0

  constructor(context: Context<LedgerMessage>) {
    this.#context = context
    const bytes = Math.floor(ledgerLimits.oneShotBytes / clientCount(context))
    this.#ledger = new Ledger(context, { entries: 1, bytes })
    this.#accuser = new Accuser(context, this.#ledger)
  }

  propose(value: Json): LedgerStep {
    const step: LedgerStep = new Step()
    this.#ledger.append((index) => ({ type: 'value', index, value }), step)
    this.#propose(step)
    return step
  }

  receive(from: PeerId, message: LedgerMessage, said: Said<LedgerMessage>): LedgerStep {
    const step: LedgerStep = new Step()
    if (this.#accuser.ignores(from)) return step
    switch (message.type) {
      case 'ack':
      case 'nack':
        this.#ballot?.hear(said, message, this.#ledger, this.#accuser, step)
        this.#evaluate(step)
        break
      case 'decision': {
        const certificates = this.#accuser.certificatesOf(said, message, step) ?? []
        this.#accuser.compare(this.#decision, certificates, said.statement, step)
        break
      }
      case 'accusation':
        this.#accuser.onAccusation(from, message, step)
        break
      case 'proposal':
        this.#onProposal(said, message, step)
        break
      default:
        step.blame(from, 'bare-entry')
    }
    return step
  }

  // The client.

  #propose(step: LedgerStep): void {
    const replicas = membersOf(FIRST, this.#context.members)
    this.#ballot = new Ballot(this.#ledger.entries, FIRST, [replicas])
    step.send(peersNamed(this.#context, replicas), this.#ballot.proposal)
    step.measure('refinements', this.#refinements++)
  }

  #evaluate(step: LedgerStep): void {
    const outcome = this.#ballot?.outcome(this.#accuser.convicted)
    if (outcome === 'refine') this.#propose(step.reach('refinement'))
    else if (outcome) this.#decide(outcome, step)
  }

  #decide(outcome: Certificate<SignedEntry>, step: LedgerStep): void {
    this.#ballot = undefined
    this.#decision = outcome
    const detail = { signers: outcome.acks.map(({ signer }) => signer), convicted: this.#accuser.convicted }
    step.decide({ ...decisionOf(this.#context.lattice, contributionsOf(outcome.entries)), detail })
    step.send('all', decisionMessage([outcome]))
  }

  // The replica.

  #onProposal(said: Said<LedgerMessage>, proposal: Of<'proposal'>, step: LedgerStep): void {
    const { members, self } = this.#context
    if (itemAt(members, self).role === 'client') return
    const entries = this.#accuser.entriesOf(said, proposal, step)
    // A rival value finds no room. The proof against its client, which everyone gets, is then the answer.
    if (entries && this.#ledger.merge(entries, step)) step.send(said.from, replyTo(entries, this.#ledger))
  }
}
