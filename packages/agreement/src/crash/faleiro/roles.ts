// The proposer and the acceptor of Algorithm 1, which the one-shot and the long-lived protocol share.
import { majority, type PeerId, type Setting, Step } from '#core'
import type { Json, Lattice } from '#lattice'
import type { Proposal, Reply } from './messages.js'

/** Its output is a value that a majority has accepted. */
export type ProposerStep = Step<Proposal, Json>

export class Proposer {
  readonly #lattice: Lattice
  readonly #quorum: number
  /** What was last sent. It changes only with a new attempt. */
  #value: Json
  #attempt = 0
  #active = false
  readonly #replies = new Map<PeerId, Reply>()

  constructor(
    { n, lattice }: Pick<Setting, 'n' | 'lattice'>,
    private readonly self: PeerId,
  ) {
    this.#lattice = lattice
    this.#quorum = majority(n)
    this.#value = lattice.bottom
  }

  get active(): boolean {
    return this.#active
  }

  get value(): Json {
    return this.#value
  }

  /** How many proposals it has made. */
  get attempts(): number {
    return this.#attempt
  }

  /** Its latest proposal. */
  get proposal(): Proposal {
    return { type: 'proposal', attempt: this.#attempt, value: this.#value }
  }

  /** Proposes the join of these values and all that it has proposed before. */
  propose(values: readonly Json[]): ProposerStep {
    for (const value of values) this.#value = this.#lattice.join(this.#value, value)
    this.#active = true
    this.#replies.clear()
    this.#attempt++
    return new Step<Proposal, Json>().send('all', this.proposal)
  }

  receive(from: PeerId, reply: Reply): ProposerStep {
    const step: ProposerStep = new Step()
    if (!this.#active || reply.proposer !== this.self || reply.attempt !== this.#attempt) return step
    if (this.#replies.set(from, reply).size < this.#quorum) return step
    const nacks = [...this.#replies.values()].filter(({ type }) => type === 'nack')
    if (nacks.length > 0) return this.propose(nacks.map(({ value }) => value)).reach('refinement')
    this.#active = false
    return step.output(this.#value)
  }
}

/** The values that one acceptor acks form a chain, and any two majorities share an acceptor. */
export class Acceptor {
  #accepted: Json
  /** By proposer. */
  readonly #latestReply = new Map<PeerId, Reply>()

  constructor(private readonly lattice: Lattice) {
    this.#accepted = lattice.bottom
  }

  /** A proposal that repeats an attempt, or that a later one has overtaken, gets no reply. */
  answer(proposer: PeerId, { attempt, value }: Proposal): Reply | undefined {
    if (attempt <= (this.latestReply(proposer)?.attempt ?? 0)) return undefined
    const type = this.lattice.leq(this.#accepted, value) ? 'ack' : 'nack'
    this.#accepted = this.lattice.join(this.#accepted, value)
    const reply: Reply = { type, proposer, attempt, value: this.#accepted }
    this.#latestReply.set(proposer, reply)
    return reply
  }

  latestReply(proposer: PeerId): Reply | undefined {
    return this.#latestReply.get(proposer)
  }
}
