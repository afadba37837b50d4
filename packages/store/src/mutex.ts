/** Lets one caller through at a time: of those who wait, the one with the lowest rank. */
export class Mutex {
  readonly #waiting: { readonly rank: number; readonly enter: () => void }[] = []
  #held = false

  async run<T>(action: () => Promise<T>, rank = 0): Promise<T> {
    if (this.#held) {
      const place = this.#waiting.findLastIndex((other) => other.rank <= rank) + 1
      await new Promise<void>((enter) => this.#waiting.splice(place, 0, { rank, enter }))
    }
    this.#held = true
    try {
      return await action()
    } finally {
      const next = this.#waiting.shift()
      this.#held = next !== undefined
      next?.enter()
    }
  }
}
