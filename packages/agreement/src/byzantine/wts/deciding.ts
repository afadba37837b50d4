// The deciding phase of WTS, which SbS shares: propose, collect a quorum of acks, and grow the proposal on a nack.
// Its owner says which values are safe, and guarantees that no origin has two. A message waits until every value
// that it names is safe.
import {
  byzantineQuorum,
  type Context,
  type Contribution,
  isSubset,
  itemAt,
  Parked,
  type PeerId,
  type PeerSet,
  peerSet,
  Step,
  union,
} from '#core'
import { decisionOf } from '../../shared/decision.js'
import { type Reply, type Request, requestDigest } from './messages.js'

export type DecidingStep = Step<Request | Reply>

interface Proposal {
  readonly attempt: number
  readonly origins: PeerSet
  readonly digest: string
  readonly ackers: Set<PeerId>
  /** The first nack of each acceptor, until it is safe. */
  readonly nacks: Parked<PeerSet>
}

export class Deciding {
  /** By origin. */
  readonly #safeValues: Contribution[] = []
  #safeOrigins: PeerSet = []

  #proposal: Proposal | 'waiting' | 'decided' = 'waiting'

  #accepted: PeerSet = []
  /** By proposer. Only a proposer's latest attempt matters to it, and none is answered twice. */
  readonly #latestAttempt: number[] = []
  readonly #unsafeRequests = new Map<PeerId, Request>()

  constructor(private readonly setting: Pick<Context, 'n' | 'f' | 'self' | 'lattice'>) {}

  get safeOrigins(): PeerSet {
    return this.#safeOrigins
  }

  get begun(): boolean {
    return this.#proposal !== 'waiting'
  }

  isSafe(origins: PeerSet): boolean {
    return isSubset(origins, this.#safeOrigins)
  }

  /** The origins must be safe. */
  valuesOf(origins: PeerSet): readonly Contribution[] {
    return origins.map((origin) => itemAt(this.#safeValues, origin))
  }

  /** The safe set goes on growing after this peer has proposed, and after it has decided. */
  addSafe(part: Contribution): DecidingStep {
    const step: DecidingStep = new Step()
    this.#safeValues[part.origin] = part
    this.#safeOrigins = peerSet([...this.#safeOrigins, part.origin])
    this.#refine(step)
    for (const [proposer, request] of this.#unsafeRequests) this.#answer(proposer, request, step)
    return step
  }

  /** Makes the first proposal, of safe origins. */
  begin(origins: PeerSet): DecidingStep {
    return this.#request(0, origins)
  }

  receive(from: PeerId, message: Request | Reply): DecidingStep {
    return message.type === 'request' ? this.#onRequest(from, message) : this.#onReply(from, message)
  }

  // The proposer.

  #request(attempt: number, origins: PeerSet): DecidingStep {
    const step: DecidingStep = new Step()
    const digest = requestDigest({ attempt, origins })
    this.#proposal = { attempt, origins, digest, ackers: new Set(), nacks: new Parked(1) }
    return step.send('all', { type: 'request', attempt, origins }).measure('refinements', attempt)
  }

  #onReply(from: PeerId, reply: Reply): DecidingStep {
    const { n, f, self, lattice } = this.setting
    const proposal = this.#proposal
    const step: DecidingStep = new Step()
    if (reply.proposer !== self) return step.blame(from, 'reply-for-another')
    if (typeof proposal === 'string' || reply.request !== proposal.digest) return step
    if (reply.type === 'nack') {
      if (isSubset(reply.origins, proposal.origins)) return step.blame(from, 'empty-nack')
      if (!this.isSafe(reply.origins)) step.reach('unsafe-nack')
      proposal.nacks.park(from, reply.origins)
      this.#refine(step)
    } else if (proposal.ackers.add(from).size >= byzantineQuorum(n, f)) {
      this.#proposal = 'decided'
      step.decide(decisionOf(lattice, this.valuesOf(proposal.origins)))
    }
    return step
  }

  #refine(step: DecidingStep): void {
    const proposal = this.#proposal
    if (typeof proposal === 'string') return
    const nacks = proposal.nacks.release((origins) => this.isSafe(origins))
    if (nacks.length === 0) return
    const origins = nacks.reduce((all, nack) => union(all, nack.item), proposal.origins)
    step.reach('refinement').merge(this.#request(proposal.attempt + 1, origins))
  }

  // The acceptor, which goes on answering after this peer has decided.

  #onRequest(proposer: PeerId, request: Request): DecidingStep {
    const step: DecidingStep = new Step()
    if (request.attempt <= (this.#latestAttempt[proposer] ?? -1)) return step
    this.#latestAttempt[proposer] = request.attempt
    this.#unsafeRequests.set(proposer, request)
    this.#answer(proposer, request, step)
    return this.#unsafeRequests.has(proposer) ? step.reach('unsafe-request') : step
  }

  #answer(proposer: PeerId, request: Request, step: DecidingStep): void {
    if (!this.isSafe(request.origins)) return
    this.#unsafeRequests.delete(proposer)
    const reply = { proposer, request: requestDigest(request) }
    if (isSubset(this.#accepted, request.origins)) step.send(proposer, { type: 'ack', ...reply })
    else step.send(proposer, { type: 'nack', ...reply, origins: this.#accepted })
    this.#accepted = union(this.#accepted, request.origins)
  }
}
