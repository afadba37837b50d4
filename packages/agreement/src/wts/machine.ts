// Wait Till Safe: one-shot Byzantine lattice agreement without signatures, asynchronous, for n > 3f.
// Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 5.
//
// Every peer discloses its value by reliable broadcast, which holds a liar to one value. A message is safe once
// all the values that it names have been delivered, and waits until then. Over safe messages the peers run
// crash-tolerant agreement: propose, collect a quorum of acks, and grow the proposal on a nack.
// The descriptor lists where this departs from the printed algorithm.
import { type BroadcastStep, ReliableBroadcast } from '#broadcast'
import {
  byzantineQuorum,
  type Context,
  type Contribution,
  digestOf,
  isSubset,
  itemAt,
  type Machine,
  Parked,
  type PeerId,
  type PeerSet,
  peerSet,
  Step,
  union,
} from '#core'
import type { Json } from '#lattice'
import { decisionOf } from '../decision.js'
import type { Reply, Request, WtsMessage } from './messages.js'

type WtsStep = Step<WtsMessage>

interface Proposal {
  readonly attempt: number
  readonly origins: PeerSet
  readonly digest: string
  readonly ackers: Set<PeerId>
  /** The first nack of each acceptor, until it is safe. */
  readonly nacks: Parked<PeerSet>
}

export class Wts implements Machine<WtsMessage> {
  readonly #context: Context<WtsMessage>
  readonly #disclosures: ReliableBroadcast<Json>
  /** By origin. */
  readonly #safeValues: Contribution[] = []
  #safeOrigins: PeerSet = []

  #proposal: Proposal | 'disclosing' | 'decided' = 'disclosing'

  #accepted: PeerSet = []
  /** By proposer. Only a proposer's latest attempt matters to it, and none is answered twice. */
  readonly #latestAttempt: number[] = []
  readonly #unsafeRequests = new Map<PeerId, Request>()

  constructor(context: Context<WtsMessage>) {
    this.#context = context
    const { n, f, self, admits } = context
    this.#disclosures = new ReliableBroadcast({ n, f, self, mayEcho: (_, value) => admits(value) })
  }

  propose(value: Json): WtsStep {
    return this.#afterDisclosure(this.#disclosures.broadcast(value))
  }

  receive(from: PeerId, message: WtsMessage): WtsStep {
    switch (message.type) {
      case 'disclosure':
        return this.#afterDisclosure(this.#disclosures.receive(from, message))
      case 'request':
        return this.#onRequest(from, message)
      case 'ack':
      case 'nack':
        return this.#onReply(from, message)
    }
  }

  #isSafe(origins: PeerSet): boolean {
    return isSubset(origins, this.#safeOrigins)
  }

  // Disclosure. The safe set goes on growing after this peer has proposed, and after it has decided.

  #afterDisclosure(inner: BroadcastStep<Json>): WtsStep {
    const { n, f, self } = this.#context
    const step: WtsStep = new Step()
    for (const { origin, payload } of step.nest(
      inner,
      (message) => ({ type: 'disclosure', ...message }) as const,
    )) {
      this.#safeValues[origin] = { origin, value: payload }
      this.#safeOrigins = peerSet([...this.#safeOrigins, origin])
      if (this.#proposal === 'disclosing' && this.#safeOrigins.length >= n - f && this.#isSafe([self])) {
        this.#request(0, this.#safeOrigins, step)
      }
      this.#refine(step)
      for (const [proposer, request] of this.#unsafeRequests) this.#answer(proposer, request, step)
    }
    return step
  }

  // The proposer.

  #request(attempt: number, origins: PeerSet, step: WtsStep): void {
    const request = { type: 'request', attempt, origins } as const
    this.#proposal = { attempt, origins, digest: digestOf(request), ackers: new Set(), nacks: new Parked(1) }
    step.send('all', request).measure('refinements', attempt)
  }

  #onReply(from: PeerId, reply: Reply): WtsStep {
    const { n, f, self, lattice } = this.#context
    const proposal = this.#proposal
    const step: WtsStep = new Step()
    if (reply.proposer !== self) return step.blame(from, 'reply-for-another')
    if (typeof proposal === 'string' || reply.request !== proposal.digest) return step
    if (reply.type === 'nack') {
      if (isSubset(reply.origins, proposal.origins)) return step.blame(from, 'empty-nack')
      if (!this.#isSafe(reply.origins)) step.reach('unsafe-nack')
      proposal.nacks.park(from, reply.origins)
      this.#refine(step)
    } else if (proposal.ackers.add(from).size >= byzantineQuorum(n, f)) {
      this.#proposal = 'decided'
      step.decide(
        decisionOf(
          lattice,
          proposal.origins.map((origin) => itemAt(this.#safeValues, origin)),
        ),
      )
    }
    return step
  }

  #refine(step: WtsStep): void {
    const proposal = this.#proposal
    if (typeof proposal === 'string') return
    const nacks = proposal.nacks.release((origins) => this.#isSafe(origins))
    if (nacks.length === 0) return
    const origins = nacks.reduce((all, nack) => union(all, nack.item), proposal.origins)
    this.#request(proposal.attempt + 1, origins, step.reach('refinement'))
  }

  // The acceptor, which goes on answering after this peer has decided.

  #onRequest(proposer: PeerId, request: Request): WtsStep {
    const step: WtsStep = new Step()
    if (request.attempt <= (this.#latestAttempt[proposer] ?? -1)) return step
    this.#latestAttempt[proposer] = request.attempt
    this.#unsafeRequests.set(proposer, request)
    this.#answer(proposer, request, step)
    return this.#unsafeRequests.has(proposer) ? step.reach('unsafe-request') : step
  }

  #answer(proposer: PeerId, request: Request, step: WtsStep): void {
    if (!this.#isSafe(request.origins)) return
    this.#unsafeRequests.delete(proposer)
    const reply = { proposer, request: digestOf(request) }
    if (isSubset(this.#accepted, request.origins)) step.send(proposer, { type: 'ack', ...reply })
    else step.send(proposer, { type: 'nack', ...reply, origins: this.#accepted })
    this.#accepted = union(this.#accepted, request.origins)
  }
}
