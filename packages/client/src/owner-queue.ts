// Makes one owner's calls on one object take turns, across all the handles and clients of this process.
import type { Command } from '#objects'
import { OutcomeUnknownError, UnavailableError } from './errors.js'

/** Failures in a row after which the calls that wait fail too, in place of timing out one after another. */
const OUTAGE = 2

export class OwnerQueue {
  /** Signed and perhaps sent, but not known to be decided. Another operation under its number would be its rival. */
  unsettled: Command | undefined
  #last: Promise<unknown> = Promise.resolve()
  #calls = 0
  /** By client: its run of failures, the last of them, and how many calls had been made by then. */
  readonly #failures = new WeakMap<object, { count: number; reason: string; calls: number }>()

  /** `onIdle` is called when no call waits and nothing is unsettled. */
  run<T>(client: object, call: (queue: OwnerQueue) => Promise<T>, onIdle: () => void): Promise<T> {
    const number = ++this.#calls
    const result = this.#last.then(() => this.#attempt(number, client, call))
    const leave = (): void => {
      if (number === this.#calls && !this.unsettled) onIdle()
    }
    this.#last = result.then(leave, leave)
    return result
  }

  async #attempt<T>(number: number, client: object, call: (queue: OwnerQueue) => Promise<T>): Promise<T> {
    const { count = 0, reason = '', calls = 0 } = this.#failures.get(client) ?? {}
    if (count >= OUTAGE && number <= calls)
      throw new UnavailableError(`the calls before it failed: ${reason}`)
    this.#failures.delete(client)
    try {
      return await call(this)
    } catch (error) {
      if (error instanceof OutcomeUnknownError)
        this.#failures.set(client, { count: count + 1, reason: error.reason, calls: this.#calls })
      throw error
    }
  }
}

/** The queues that are in use, by owner and object. */
export class OwnerQueues {
  readonly #queues = new Map<string, OwnerQueue>()

  run<T>(id: string, client: object, call: (queue: OwnerQueue) => Promise<T>): Promise<T> {
    const queue = this.#queues.get(id) ?? new OwnerQueue()
    this.#queues.set(id, queue)
    return queue.run(client, call, () => this.#queues.delete(id))
  }
}
