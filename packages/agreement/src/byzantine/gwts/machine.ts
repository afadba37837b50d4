// Generalized Wait Till Safe: long-lived Byzantine lattice agreement without signatures, asynchronous, for n > 3f.
// Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 6.
//
// It runs WTS in rounds. Each peer discloses a batch of its new values, proposes once it has n−f of the round's
// batches, and refines on a nack. Acks are reliable broadcasts, so every peer sees a commit, decides it and enters
// the next round. Acceptors serve no round before that, so a liar cannot rush ahead and feed them without end.
// The descriptor lists where this departs from the printed algorithm.
import { type Context, digestOf, equalData, Growth, type Machine, Parked, type PeerId, Step } from '#core'
import type { Json } from '#lattice'
import { Acceptor } from './acceptor.js'
import { Acks, type AckStep } from './acks.js'
import { CatchUp } from './catch-up.js'
import { type Cut, emptyCut, isWithin, joinCuts, meetCuts, sizeOf } from './cut.js'
import { Disclosures } from './disclosures.js'
import type { Gwts, GwtsMessage } from './messages.js'

type GwtsStep = Step<GwtsMessage>

interface Proposal {
  readonly request: Gwts<'request'>
  readonly digest: string
  /** The first nack of each acceptor, until it is safe. */
  readonly nacks: Parked<Cut>
}

export class GeneralizedWts implements Machine<GwtsMessage> {
  readonly #context: Context<GwtsMessage>
  readonly #disclosures: Disclosures
  readonly #acceptor: Acceptor
  readonly #acks: Acks
  readonly #catchUp: CatchUp

  /** As proposer and as acceptor. Every earlier round has had a commit. */
  #round = 0
  #proposal: Proposal | undefined
  #refinements = 0

  /** Larger than the last decision, and waiting for their batches. */
  #commits: Cut[] = []
  /** How many batches there were when the commits were last weighed, unless another commit has come since. */
  #weighedAt: number | undefined
  #decided: Cut
  readonly #growth: Growth

  constructor(context: Context<GwtsMessage>) {
    this.#context = context
    this.#disclosures = new Disclosures(context)
    this.#acceptor = new Acceptor(context.n)
    this.#acks = new Acks(context)
    this.#catchUp = new CatchUp(context.n, context.f)
    this.#decided = emptyCut(context.n)
    this.#growth = new Growth(context.lattice)
  }

  propose(value: Json): GwtsStep {
    this.#disclosures.add(value)
    return this.#advance(new Step())
  }

  receive(from: PeerId, message: GwtsMessage): GwtsStep {
    const step: GwtsStep = new Step()
    switch (message.type) {
      case 'disclosure':
        this.#catchUp.heard(from, message.payload.round)
        if (this.#disclosures.isTooEarly(message)) this.#drop(from, step)
        else step.merge(this.#disclosures.receive(from, message))
        break
      case 'request':
        this.#catchUp.heard(from, message.round)
        this.#acceptor.receive(from, message)
        break
      case 'nack':
        this.#onNack(from, message, step)
        break
      case 'ack':
        this.#catchUp.heard(from, message.round)
        if (this.#acks.isTooEarly(message, this.#disclosures.delivered)) this.#drop(from, step)
        else this.#afterAcks(this.#acks.receive(from, message), step)
        break
      case 'resync':
        if (this.#catchUp.serve(from, this.#sharedProgress(message))) this.#resend(from, message, step)
        else step.send(from, { type: 'resynced', more: true })
        break
      case 'resynced':
        this.#catchUp.answered(from, message.more)
    }
    return this.#advance(step)
  }

  /** Both ends of the link are told, so each asks the other. */
  relink(peer: PeerId): GwtsStep {
    const step: GwtsStep = new Step()
    this.#catchUp.relinked(peer)
    this.#ask(peer, step)
    return step
  }

  /** Does whatever has become possible, in the order of a round. */
  #advance(step: GwtsStep): GwtsStep {
    if (this.#catchUp.begunRound > this.#round)
      this.#enter(this.#catchUp.begunRound, step.reach('round-skipped'))
    const safe = this.#disclosures.delivered
    this.#decide(safe, step)
    step.merge(this.#disclosures.discloseIfDue())
    this.#proposeOrRefine(safe, step)
    for (const cut of step.nest(this.#acceptor.answer(this.#round, safe), (nack) => nack)) {
      this.#afterAcks(this.#acks.broadcast(cut), step)
    }
    for (const peer of this.#catchUp.due(this.#progress(safe))) this.#ask(peer, step)
    return step
  }

  #enter(round: number, step: GwtsStep): void {
    this.#round = round
    this.#proposal = undefined
    this.#acceptor.absorb(this.#disclosures.delivered)
    step.merge(this.#disclosures.enter(round)).measure('lastRound', round)
    this.#afterAcks(this.#acks.enter(round), step)
  }

  // The proposer.

  #proposeOrRefine(safe: Cut, step: GwtsStep): void {
    const { n, f } = this.#context
    if (this.#proposal === undefined) {
      if (this.#disclosures.count >= n - f) this.#request(0, safe, step)
      return
    }
    const { request, nacks } = this.#proposal
    const cuts = nacks.release((cut) => isWithin(cut, safe)).map(({ item }) => item)
    if (cuts.length === 0) return
    this.#refinements++
    this.#request(request.attempt + 1, cuts.reduce(joinCuts, request.cut), step.reach('refinement'))
  }

  #request(attempt: number, cut: Cut, step: GwtsStep): void {
    const request = { type: 'request', round: this.#round, attempt, cut } as const
    this.#proposal = { request, digest: digestOf(request), nacks: new Parked(1) }
    step.send('all', request).measure('refinements', this.#refinements)
  }

  #onNack(from: PeerId, nack: Gwts<'nack'>, step: GwtsStep): void {
    const proposal = this.#proposal
    if (nack.proposer !== this.#context.self) step.blame(from, 'reply-for-another')
    else if (nack.request !== proposal?.digest) return
    else if (isWithin(nack.cut, proposal.request.cut)) step.blame(from, 'empty-nack')
    else proposal.nacks.park(from, nack.cut)
  }

  // Commits. They form a chain, so any of them may be decided, whoever proposed it and in whichever round.

  #afterAcks(inner: AckStep, step: GwtsStep): void {
    for (const { round, cut } of step.nest(inner, (ack) => ack)) {
      if (!this.#commits.some((known) => equalData(known, cut))) this.#commits.push(cut)
      if (round >= this.#round) this.#enter(round + 1, step)
      else step.reach('late-commit')
      this.#weighedAt = undefined
    }
  }

  #decide(safe: Cut, step: GwtsStep): void {
    if (this.#weighedAt === sizeOf(safe)) return
    this.#weighedAt = sizeOf(safe)
    for (const cut of this.#commits) {
      if (isWithin(cut, this.#decided) || !isWithin(cut, safe)) continue
      this.#decided = joinCuts(this.#decided, cut)
      this.#acks.settle(this.#decided)
      const parts = this.#disclosures.settle(this.#decided, step)
      if (parts.length > 0) step.decide(this.#growth.next(parts))
    }
    this.#commits = this.#commits.filter((cut) => !isWithin(cut, this.#decided))
  }

  // Catching up, after messages were lost or came too early.

  #progress(safe: Cut): number {
    return this.#round + sizeOf(safe)
  }

  /**
   * How far both the asker and this peer have come, by each measure that can make a message too early. A message
   * of this peer's is too early only for one that is behind it, so a liar gains nothing by claiming to be ahead.
   */
  #sharedProgress({ round, delivered }: Gwts<'resync'>): number {
    const own = this.#disclosures.delivered
    const size = Math.min(sizeOf(delivered), sizeOf(own))
    return Math.min(round, this.#round) + size + sizeOf(meetCuts(delivered, own))
  }

  #drop(from: PeerId, step: GwtsStep): void {
    if (this.#catchUp.dropped(from)) step.reach('too-early')
  }

  #ask(peer: PeerId, step: GwtsStep): void {
    const { delivered } = this.#disclosures
    this.#catchUp.asked(peer, this.#progress(delivered))
    step.send(peer, { type: 'resync', round: this.#round, delivered })
  }

  #resend(peer: PeerId, { delivered }: Gwts<'resync'>, step: GwtsStep): void {
    const standing = [
      ...this.#disclosures.standing(delivered),
      ...this.#acks.standing(),
      this.#proposal?.request,
      this.#acceptor.lastNack(peer),
    ]
    for (const message of standing) if (message) step.send(peer, message)
    step.send(peer, { type: 'resynced', more: this.#disclosures.reachesBeyond(delivered) })
  }
}
