import { type Access, type Machine, type Operation, type PeerId, type Said, Step } from '#core'
import type { Json } from '#lattice'
import type { Content } from './messages.js'

/** Sequential code that yields each access to the registers. Other peers may take any steps between two of them. */
export type Program<Result = void> = Generator<Access<Content>, Result, Said<Content> | undefined>

export function* read(owner: PeerId, register: string): Program<Said<Content> | undefined> {
  return yield { type: 'read', owner, register }
}

export function* write(message: Content): Program {
  yield { type: 'write', message }
}

/** Repeats an attempt until it gives something, and sleeps while repeating it would change nothing. */
export function* poll<Result>(attempt: () => Program<Result | undefined>): Program<Result> {
  for (;;) {
    const result = yield* attempt()
    if (result !== undefined) return result
    yield { type: 'watch' }
  }
}

/** A peer that never stops: it runs its operations, and between them helps with those of the others. */
export abstract class Process implements Machine<Content> {
  /** The step in the making, for findings. */
  step = new Step<Content>()
  readonly #main = this.#live()
  #operation: Operation | undefined
  #isAsleep = false

  protected abstract perform(operation: Operation): Program<Json>
  protected abstract help(): Program

  start(): Step<Content> {
    return this.accessed(undefined)
  }

  invoke(operation: Operation): Step<Content> {
    this.#operation = operation
    return this.#isAsleep ? this.accessed(undefined) : new Step()
  }

  accessed(content: Said<Content> | undefined): Step<Content> {
    const { value: access } = this.#main.next(content)
    const { step } = this
    this.step = new Step()
    this.#isAsleep = access.type === 'watch'
    step.access = access
    return step
  }

  /** There are no links, so nothing arrives. */
  receive(): Step<Content> {
    return new Step()
  }

  *#live(): Program<never> {
    for (;;) {
      const operation = yield* poll(() => this.#helpThenTake())
      const result = yield* this.perform(operation)
      this.step.respond(result)
    }
  }

  *#helpThenTake(): Program<Operation | undefined> {
    yield* this.help()
    const operation = this.#operation
    this.#operation = undefined
    return operation
  }
}
