/** Lets one caller through at a time: of those who wait, the one with the lowest rank. */
export class Mutex {
  readonly #waiting: { readonly rank: number; readonly enter: () => void }[] = []
  #held = false

  /** The signal ends the wait. Ranks should grow with time, or a high one may wait for ever. */
  async run<T>(action: () => Promise<T>, rank = 0, signal?: AbortSignal): Promise<T> {
    if (this.#held) await this.#wait(rank, signal)
    this.#held = true
    try {
      return await action()
    } finally {
      const next = this.#waiting.shift()
      this.#held = next !== undefined
      next?.enter()
    }
  }

  #wait(rank: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.#waiting.splice(this.#waiting.indexOf(waiter), 1)
        reject(signal?.reason as Error)
      }
      const enter = (): void => {
        signal?.removeEventListener('abort', giveUp)
        resolve()
      }
      const waiter = { rank, enter }
      signal?.throwIfAborted()
      signal?.addEventListener('abort', giveUp)
      this.#waiting.splice(this.#waiting.findLastIndex((other) => other.rank <= rank) + 1, 0, waiter)
    })
  }
}
