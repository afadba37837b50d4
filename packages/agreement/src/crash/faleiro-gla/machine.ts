// Long-lived lattice agreement, asynchronous, for a majority of peers that do not crash.
// Faleiro, Rajamani, Rajan, Ramalingam and Vaswani, "Generalized Lattice Agreement", section 4.
//
// A proposer takes in new values only between two successes, or its refinements might never end. One proposer can
// still lose every race, so each value is forwarded to all of them, and each ack goes to every learner.
// The paper lets the three roles live apart; here every peer plays them all, for a reason that the descriptor gives.
// Every proposal and ack holds the whole value, so messages grow with history.
import { type Context, type Machine, type PeerId, type PeerSet, Step } from '#core'
import type { Json, Lattice } from '#lattice'
import { othersOf } from '../../shared/members.js'
import type { Proposal, Reply } from '../faleiro/messages.js'
import { Acceptor, Proposer } from '../faleiro/roles.js'
import { Learner } from './learner.js'
import type { FaleiroGlaMessage } from './messages.js'

type GlaStep = Step<FaleiroGlaMessage>

export class FaleiroGla implements Machine<FaleiroGlaMessage> {
  readonly #lattice: Lattice
  readonly #others: PeerSet
  readonly #proposer: Proposer
  readonly #acceptor: Acceptor
  readonly #learner: Learner
  #buffered: Json

  constructor(context: Pick<Context, 'n' | 'self' | 'lattice'>) {
    const { self, lattice } = context
    this.#lattice = lattice
    this.#others = othersOf(context)
    this.#proposer = new Proposer(context, self)
    this.#acceptor = new Acceptor(lattice)
    this.#learner = new Learner(context)
    this.#buffered = lattice.bottom
  }

  propose(value: Json): GlaStep {
    const step: GlaStep = new Step()
    return this.#buffer(value, step.send(this.#others, { type: 'forward', value }))
  }

  receive(from: PeerId, message: FaleiroGlaMessage): GlaStep {
    switch (message.type) {
      case 'forward':
        return this.#buffer(message.value, new Step())
      case 'proposal':
        return this.#onProposal(from, message)
      case 'ack':
      case 'nack':
        return this.#onReply(from, message)
    }
  }

  relink(peer: PeerId): GlaStep {
    const step: GlaStep = new Step()
    const reply = this.#acceptor.latestReply(peer)
    step.send(peer, { type: 'forward', value: this.#lattice.join(this.#proposer.value, this.#buffered) })
    if (this.#proposer.active) step.send(peer, this.#proposer.proposal)
    return reply ? step.send(peer, reply) : step
  }

  #buffer(value: Json, step: GlaStep): GlaStep {
    this.#buffered = this.#lattice.join(this.#buffered, value)
    return this.#proposeBuffered(step)
  }

  #proposeBuffered(step: GlaStep): GlaStep {
    const proposer = this.#proposer
    if (proposer.active || this.#lattice.leq(this.#buffered, proposer.value)) return step
    step.nest(proposer.propose([this.#buffered]), (proposal) => proposal)
    this.#buffered = this.#lattice.bottom
    return step
  }

  #onProposal(proposer: PeerId, proposal: Proposal): GlaStep {
    const step: GlaStep = new Step()
    const reply = this.#acceptor.answer(proposer, proposal)
    return reply ? step.send(reply.type === 'ack' ? 'all' : proposer, reply) : step
  }

  #onReply(acceptor: PeerId, reply: Reply): GlaStep {
    const step: GlaStep = new Step()
    for (const value of step.nest(this.#proposer.receive(acceptor, reply), (proposal) => proposal)) {
      if (this.#learner.learn(value)) step.decide({ value })
    }
    const value = reply.type === 'ack' ? this.#learner.count(acceptor, reply) : undefined
    if (value !== undefined && this.#learner.learn(value))
      step.reach('learned-from-another').decide({ value })
    return this.#proposeBuffered(step)
  }
}
