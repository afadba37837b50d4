// One-shot lattice agreement, asynchronous, for a majority of peers that do not crash.
// Faleiro, Rajamani, Rajan, Ramalingam and Vaswani, "Generalized Lattice Agreement", section 3.
//
// A proposer decides a value once a majority acks it, and otherwise tries again with all that the nacks held.
// An acceptor needs no input of its own, and goes on answering after its peer has decided.
// Unlike the printed proposer, this one decides only a value that it has sent; the descriptor says why.
import { type Context, type Machine, type PeerId, Step } from '#core'
import type { Json } from '#lattice'
import type { FaleiroMessage } from './messages.js'
import { Acceptor, Proposer, type ProposerStep } from './roles.js'

export class Faleiro implements Machine<FaleiroMessage> {
  readonly #proposer: Proposer
  readonly #acceptor: Acceptor

  constructor(context: Pick<Context, 'n' | 'self' | 'lattice'>) {
    this.#proposer = new Proposer(context, context.self)
    this.#acceptor = new Acceptor(context.lattice)
  }

  propose(value: Json): Step<FaleiroMessage> {
    return this.#afterProposer(this.#proposer.propose([value]))
  }

  receive(from: PeerId, message: FaleiroMessage): Step<FaleiroMessage> {
    if (message.type !== 'proposal') return this.#afterProposer(this.#proposer.receive(from, message))
    const step = new Step<FaleiroMessage>()
    const reply = this.#acceptor.answer(from, message)
    return reply ? step.send(from, reply) : step
  }

  #afterProposer(inner: ProposerStep): Step<FaleiroMessage> {
    const step = new Step<FaleiroMessage>()
    for (const value of step.nest(inner, (proposal) => proposal)) {
      step.measure('attempts', this.#proposer.attempts).decide({ value })
    }
    return step
  }
}
