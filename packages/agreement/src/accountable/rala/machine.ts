// Reconfigurable accountable lattice agreement: long-lived, asynchronous and signed. It is live while each
// configuration that stays in force has a correct majority, and its clients do not lie.
// Freitas de Souza, Kuznetsov, Rieutord and Tucci-Piergiovanni, "Accountability and Reconfiguration:
// Self-Healing Lattice Agreement", section 4.
//
// Clients agree on one ledger that holds both values and changes of members. A proposal needs a majority in every
// configuration between the last decided one and its own, so state moves to new replicas on the way. A replica's
// key moves with the height of its configuration, after which it cannot ack for an earlier one. If decisions fork,
// their acks convict the replicas that signed both, operators replace those, and the next decision joins the fork.
// The descriptor lists where this departs from the printed algorithm.
import {
  type Context,
  type Decision,
  isClient,
  itemAt,
  type Machine,
  type Operation,
  type PeerId,
  type Recipients,
  type Said,
  Step,
} from '#core'
import {
  type Certificate,
  changesIn,
  configurationOf,
  covers,
  heightOf,
  mayStartFrom,
  membersOf,
  quorumGroups,
} from '#evidence'
import type { Json } from '#lattice'
import { joinValues } from '../../shared/decision.js'
import { nameOf } from '../../shared/members.js'
import { Accuser } from '../ledger/accuser.js'
import { Ballot, decisionMessage, replyTo } from '../ledger/ballot.js'
import { beyond, contributionsOf, Ledger, type LedgerStep, type SignedEntry } from '../ledger/ledger.js'
import { type LedgerMessage, type Of, peersNamed } from '../ledger/messages.js'
import type { Health } from './healing.js'
import { shareOf } from './messages.js'
import { changeOf } from './operations.js'
import { Operator } from './operator.js'
import { lastPeriodOf } from './requests.js'
import { loadCertificate, saveCertificate, Succession } from './succession.js'

export class Rala implements Machine<LedgerMessage> {
  readonly #context: Context<LedgerMessage>
  readonly #ledger: Ledger
  readonly #accuser: Accuser
  readonly #succession: Succession
  readonly #operator: Operator

  /** Values wait here while a proposal is under way, or a stream of them could keep it from ever being acked. */
  #buffer: readonly Json[]
  #ballot: Ballot | undefined
  #lastDecision: Certificate<SignedEntry> | undefined
  /** How much of the ledger this client must get decided: all that it held when it last heard of a decision. */
  #owed: number
  /** Proposals that this replica has merged, and answers once that is saved. */
  readonly #asked: { readonly client: PeerId; readonly entries: readonly SignedEntry[] }[] = []

  constructor(context: Context<LedgerMessage>, policy: (health: Health) => unknown) {
    this.#context = context
    this.#ledger = new Ledger(context, shareOf(context))
    this.#accuser = new Accuser(context, this.#ledger)
    this.#succession = new Succession(context.load, this.#ledger)
    this.#operator = new Operator(context, this.#ledger, this.#succession, policy)
    this.#buffer = (context.load('buffer') ?? []) as Json[]
    this.#lastDecision = loadCertificate('decision', context.load, this.#ledger)
    this.#owed = this.#ledger.entries.length
  }

  start(): LedgerStep {
    const step: LedgerStep = new Step()
    this.#accuser.recall(step)
    // A crash may have come between saving a decision and putting it out.
    if (this.#lastDecision) step.decide(this.#decisionFrom(this.#lastDecision, []))
    return this.#resume(step)
  }

  propose(value: Json): LedgerStep {
    this.#buffer = [...this.#buffer, value]
    return this.#resume(new Step<LedgerMessage>().save('buffer', this.#buffer))
  }

  invoke(operation: Operation): LedgerStep {
    const step: LedgerStep = new Step()
    this.#operator.invoke(changeOf(operation, this.#context.members), step)
    return this.#resume(step)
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
      case 'decision':
        if (from !== this.#context.self) this.#onDecision(said, message, step)
        break
      case 'accusation':
        this.#accuser.onAccusation(from, message, step)
        break
      case 'proposal':
        this.#onProposal(said, message, step)
        break
      default:
        step.blame(from, 'bare-entry')
    }
    return this.#resume(step)
  }

  relink(peer: PeerId): LedgerStep {
    const step: LedgerStep = new Step()
    this.#accuser.resend(peer, step)
    this.#announce(peer, step)
    const name = nameOf(this.#context, peer)
    return this.#ballot?.replicas.includes(name) ? step.send(peer, this.#ballot.proposal) : step
  }

  // The client.

  /** A proposal is the whole ledger, which keeps its order, so this is always a prefix of it. */
  get #decided(): readonly SignedEntry[] {
    return this.#lastDecision?.entries ?? []
  }

  /** Proposes, if this is a client that is free and has something undecided. */
  #resume(step: LedgerStep): LedgerStep {
    const { members, self } = this.#context
    if (this.#ballot || !isClient(itemAt(members, self))) return step
    for (const value of this.#buffer) this.#ledger.append((index) => ({ type: 'value', index, value }), step)
    if (this.#buffer.length > 0) step.save('buffer', (this.#buffer = []))
    this.#operator.advance(this.#decided, this.#accuser.convicted, step)
    if (this.#owed > this.#decided.length || beyond(this.#ledger.own, this.#decided).length > 0)
      this.#propose(step)
    return step
  }

  #propose(step: LedgerStep): void {
    const [{ entries }, { latest }] = [this.#ledger, this.#succession]
    // A client that holds a change from a later configuration, or too many changes, is behind. Their operators
    // have announced the decision that it lacks, so it waits for that.
    const groups = mayStartFrom(latest, entries)
      ? quorumGroups(latest, changesIn(entries), this.#context.members)
      : undefined
    this.#ballot = groups && new Ballot(entries, latest, groups)
    if (this.#ballot) step.send(peersNamed(this.#context, this.#ballot.replicas), this.#ballot.proposal)
    if (groups && groups.length > 2) step.reach('concurrent-changes')
  }

  #evaluate(step: LedgerStep): void {
    const outcome = this.#ballot?.outcome(this.#accuser.convicted)
    if (outcome === 'refine') this.#propose(step.reach('refinement'))
    else if (outcome) this.#decide(outcome, step)
  }

  #decide(outcome: Certificate<SignedEntry>, step: LedgerStep): void {
    step.decide(this.#decisionFrom(outcome, this.#decided))
    this.#ballot = undefined
    this.#lastDecision = outcome
    saveCertificate('decision', outcome, step)
    this.#adopt([outcome], step)
    this.#announce('all', step)
  }

  #decisionFrom({ entries, acks }: Certificate<SignedEntry>, earlier: readonly SignedEntry[]): Decision {
    const { lattice, members } = this.#context
    const configuration = configurationOf(entries)
    return {
      value: joinValues(lattice, contributionsOf(entries)),
      parts: contributionsOf(beyond(entries, earlier)),
      detail: {
        ...configuration,
        members: membersOf(configuration, members),
        signers: acks.map(({ signer }) => signer),
        convicted: this.#accuser.convicted,
      },
    }
  }

  // Both roles.

  #onDecision(said: Said<LedgerMessage>, decision: Of<'decision'>, step: LedgerStep): void {
    const certificates = this.#accuser.certificatesOf(said, decision, step)
    const entries = certificates?.flatMap((certificate) => certificate.entries) ?? []
    if (certificates === undefined || !this.#ledger.merge(entries, step)) return
    this.#accuser.compare(this.#lastDecision, certificates, said.statement, step)
    if (beyond(entries, this.#decided).length > 0) this.#owed = this.#ledger.entries.length
    if (!this.#adopt(certificates, step)) return
    // The replicas that it was waiting for may be gone, and so may the client that decided.
    if (this.#ballot) step.reach('overtaken')
    this.#ballot = undefined
    this.#announce('all', step)
  }

  /** Says whether the certificates show a later configuration. */
  #adopt(certificates: readonly Certificate<SignedEntry>[], step: LedgerStep): boolean {
    const before = this.#succession.latest
    this.#succession.adopt(certificates, step)
    const { latest } = this.#succession
    if (covers(before, latest)) return false
    const [height, lastPeriod] = [heightOf(latest), lastPeriodOf(this.#context.members)]
    step.milestone('configuration', { height, members: membersOf(latest, this.#context.members) })
    if (height >= lastPeriod / 2) step.milestone('keys-running-out', { changesLeft: lastPeriod - 1 - height })
    return true
  }

  /** Sends the chain of configurations and this peer's last decision, if it has either. */
  #announce(to: Recipients, step: LedgerStep): void {
    const certificates = new Set(this.#succession.links)
    if (this.#lastDecision) certificates.add(this.#lastDecision)
    if (certificates.size > 0) step.send(to, decisionMessage([...certificates]))
  }

  // The replica.

  #onProposal(said: Said<LedgerMessage>, proposal: Of<'proposal'>, step: LedgerStep): void {
    const { members, self } = this.#context
    if (itemAt(members, self).role === 'client') return
    const entries = this.#accuser.entriesOf(said, proposal, step)
    if (entries === undefined || !this.#ledger.merge(entries, step)) return
    if (covers(proposal.base, this.#succession.latest)) this.#asked.push({ client: said.from, entries })
    else this.#announce(said.from, step.reach('behind'))
  }

  /** The key moves only after the ledger is saved. Ahead of it, the key could sign for no ledger that anyone has. */
  flush(): LedgerStep {
    const step: LedgerStep = new Step()
    this.#evolveKey()
    for (const { client, entries } of this.#asked.splice(0)) {
      const reply = replyTo(entries, this.#ledger)
      // An ack in any other period would convict this replica.
      if (reply.type === 'nack' || reply.height === this.#context.notary.period) step.send(client, reply)
    }
    return step
  }

  /** A replica acks nothing below its ledger, so its key need not reach back. Once removed, it acks nothing at all. */
  #evolveKey(): void {
    const { members, self, notary } = this.#context
    const { name, role } = itemAt(members, self)
    if (role === 'client') return
    const lastPeriod = lastPeriodOf(members)
    const retired = this.#succession.latest.removed.includes(name)
    const period = retired
      ? lastPeriod
      : Math.min(heightOf(configurationOf(this.#ledger.entries)), lastPeriod - 1)
    if (period > notary.period) notary.evolve(period)
  }
}
