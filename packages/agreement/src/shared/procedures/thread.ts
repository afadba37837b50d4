// Some papers write a client as sequential code that waits. Generators let a machine keep that form.
import { Step } from '#core'
import type { Json } from '#lattice'

/** Sequential code. It yields to wait for the machine's next input. */
export type Procedure<Result = void> = Generator<void, Result, void>

export function* until(holds: () => boolean): Procedure {
  while (!holds()) yield
}

/** Runs a machine's procedures one after another, and gathers what they and its handlers do into steps. */
export class Thread<M> {
  #step = new Step<M>()
  readonly #waiting: Procedure[] = []

  /** The step in the making. It is another one after every wait. */
  get step(): Step<M> {
    return this.#step
  }

  run(procedure: Procedure): Step<M> {
    this.#waiting.push(procedure)
    return this.resume()
  }

  /** Runs an operation, and responds with its result. */
  answer(operation: Procedure<Json>): Step<M> {
    return this.run(this.#responding(operation))
  }

  /** Goes on as far as it can, and hands over the step. */
  resume(): Step<M> {
    while (this.#waiting[0]?.next().done) this.#waiting.shift()
    const step = this.#step
    this.#step = new Step()
    return step
  }

  *#responding(operation: Procedure<Json>): Procedure {
    const result = yield* operation
    this.#step.respond(result)
  }
}
