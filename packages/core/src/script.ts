// A synchronous protocol as a generator, so that its loops and subroutines read as they do on paper.
import type { Json } from '#lattice'
import type { Inbox, RoundMachine, RoundMessage } from './rounds.js'
import { Step } from './step.js'

/**
 * Each `yield` is one round: it sends its message to all, and gives back what came. Yielding `null` rests, which
 * is to send nothing and wait for the round's deadline. A subroutine is another script, run with `yield*`.
 */
export type Script<M extends RoundMessage, Result = void> = Generator<M | null, Result, Inbox<RoundMessage>>

/** What a script can see and do between rounds. */
export interface Stage {
  /** The round that the next `yield` takes. */
  readonly round: number
  /** For decisions and findings. It is a new one after each `yield`. */
  readonly step: Step<never>
  /** The values proposed so far, oldest first, less those that the script has removed. */
  readonly proposals: Json[]
}

export class ScriptedRounds<M extends RoundMessage> implements RoundMachine<M> {
  readonly #stage = { round: 1, step: new Step<never>(), proposals: [] as Json[] }
  readonly #script: Script<M>
  #next: IteratorResult<M | null, void> | undefined

  constructor(script: (stage: Stage) => Script<M>) {
    this.#script = script(this.#stage)
  }

  get finished(): boolean {
    return this.#next?.done === true
  }

  propose(value: Json): void {
    this.#stage.proposals.push(value)
  }

  open(): Step<M> {
    const { value: message } = (this.#next ??= this.#script.next())
    const step = this.#takeStep()
    return message ? step.send('all', message) : step
  }

  close(round: number, inbox: Inbox<M>): Step<M> {
    this.#stage.round = round + 1
    this.#next = this.#script.next(inbox)
    return this.#takeStep()
  }

  pauses(): boolean {
    return this.#next?.value === null
  }

  #takeStep(): Step<M> {
    const { step } = this.#stage
    this.#stage.step = new Step()
    return step
  }
}
