// Makes one owner's calls on one object take turns, across all the handles and clients of this process.
import type { Command } from '#objects'
import { OutcomeUnknownError, UnavailableError } from './errors.js'

/** Failures in a row after which the calls that wait fail too, in place of timing out one after another. */
const OUTAGE = 2

const queues = new Map<string, OwnerQueue>()

export class OwnerQueue {
  /** Signed and perhaps sent, but not known to be decided. Another operation under its number would be its rival. */
  unsettled: Command | undefined
  #last: Promise<unknown> = Promise.resolve()
  #calls = 0
  /** By client: its run of failures, the last of them, and how many calls had been made by then. */
  readonly #failures = new WeakMap<object, { count: number; reason: string; calls: number }>()

  static run<T>(id: string, client: object, call: (queue: OwnerQueue) => Promise<T>): Promise<T> {
    const queue = queues.get(id) ?? new OwnerQueue()
    queues.set(id, queue)
    const number = ++queue.#calls
    const result = queue.#last.then(() => queue.#attempt(number, client, call))
    const leave = (): void => {
      if (number === queue.#calls && !queue.unsettled) queues.delete(id)
    }
    queue.#last = result.then(leave, leave)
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
