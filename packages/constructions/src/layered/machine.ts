import { type Procedure, Thread } from '#agreement/shared/procedures/thread'
import { type Machine, type Message, type Notary, type Operation, type PeerId, type Said, Step } from '#core'
import { type Json, set } from '#lattice'
import { isCommand } from './messages.js'
import { Replica } from './replica.js'

/** How an object carries out an operation, or `undefined` for one that belongs to the protocol underneath. */
export type OperationHandler = (operation: Operation, replica: Replica) => Procedure<Json> | undefined

/** Runs an object's operations on top of another protocol's machine, whose decisions it keeps to itself. */
export class Layered implements Machine {
  readonly #thread = new Thread<Message>()
  readonly #replica: Replica
  /** How many agreements the present operation has begun. */
  #agreements = 0
  readonly flush?: () => Step<Message>
  readonly relink?: (peer: PeerId) => Step<Message>

  constructor(
    self: PeerId,
    notary: Notary | undefined,
    private readonly base: Machine,
    private readonly perform: OperationHandler,
  ) {
    this.#replica = new Replica(self, notary, (member) => {
      this.#thread.step.measure('agreements', ++this.#agreements)
      this.#absorb(base.propose?.([member]))
    })
    if (base.flush) this.flush = () => this.#after(base.flush?.())
    if (base.relink) this.relink = (peer) => this.#after(base.relink?.(peer))
  }

  start(): Step<Message> {
    return this.#after(this.base.start?.())
  }

  invoke(operation: Operation): Step<Message> {
    this.#agreements = 0
    const procedure = this.perform(operation, this.#replica)
    return procedure ? this.#thread.answer(procedure) : this.#after(this.base.invoke?.(operation))
  }

  receive(from: PeerId, message: Message, said: Said): Step<Message> {
    if (isCommand(message)) return new Step<Message>().blame(from, 'bare-command')
    return this.#after(this.base.receive(from, message, said))
  }

  endRound(round: number): Step<Message> {
    return this.#after(this.base.endRound?.(round))
  }

  timeout(name: string): Step<Message> {
    return this.#after(this.base.timeout?.(name))
  }

  #after(inner: Step<Message> | undefined): Step<Message> {
    this.#absorb(inner)
    return this.#thread.resume()
  }

  #absorb(inner: Step<Message> | undefined): void {
    const { step } = this.#thread
    for (const output of inner ? step.nest(inner, (message) => message) : []) {
      if (output.type === 'decide') this.#replica.learn(set.parse(output.value))
      else step.output(output)
    }
  }
}
