// This replica's lane: the commands that wait for its next batch.
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import type { Clock } from './host.js'
import { storeLimits } from './limits.js'
import { payloadOf } from './payload.js'
import { Problem } from './problem.js'

/** The brackets of the array. */
const ROOM = gsbsLimits.payloadBytes - 2

interface Submission {
  readonly commands: readonly string[]
  /** With the commas between them. */
  readonly bytes: number
  sealed(height: number): void
}

export class Lane {
  readonly #waiting = new Set<Submission>()
  /** The height of the next batch, while the lane is free for it. */
  #vacancy: number | undefined
  #due = false

  constructor(
    private readonly clock: Clock,
    private readonly seal: (payload: Uint8Array) => void,
  ) {}

  get waiting(): number {
    return this.#waiting.size
  }

  /** Gives the height of the batch that takes the commands, which is sealed after this call even if there are none. */
  submit(commands: readonly string[], signal?: AbortSignal): Promise<number> {
    return new Promise((resolve, reject) => {
      const bytes = commands.reduce((sum, text) => sum + Buffer.byteLength(text) + 1, -1)
      if (bytes > ROOM)
        throw new Problem(
          413,
          `once written out, the updates are over the ${gsbsLimits.payloadBytes} bytes of a batch`,
        )
      const giveUp = (): void => {
        this.#waiting.delete(submission)
        reject(signal?.reason as Error)
      }
      const sealed = (height: number): void => {
        signal?.removeEventListener('abort', giveUp)
        resolve(height)
      }
      const submission = { commands, bytes, sealed }
      signal?.throwIfAborted()
      signal?.addEventListener('abort', giveUp)
      this.#waiting.add(submission)
      this.#schedule()
    })
  }

  open(height: number): void {
    this.#vacancy = height
    this.#schedule()
  }

  /** After the requests that have already arrived, so that they share the batch. */
  #schedule(): void {
    if (this.#due || this.#vacancy === undefined) return
    this.#due = true
    this.clock.after(0, () => {
      this.#due = false
      if (this.#vacancy !== undefined && this.#waiting.size > 0) this.#fill(this.#vacancy)
    })
  }

  #fill(height: number): void {
    const commands: string[] = []
    let room = ROOM
    for (const submission of this.#waiting) {
      if (submission.bytes > room || commands.length + submission.commands.length > storeLimits.batchCommands)
        break
      room -= submission.bytes + 1
      commands.push(...submission.commands)
      this.#waiting.delete(submission)
      submission.sealed(height)
    }
    this.#vacancy = undefined
    this.seal(payloadOf(commands))
  }
}
