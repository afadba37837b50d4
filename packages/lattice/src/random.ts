/** Seeded randomness (sfc32) for tests, schedules and behaviours. It is never used for keys. */
export class Random {
  #a = 0x9e3779b9
  #b = 0x243f6a88
  #c = 0xb7e15162 | 0
  #counter = 1

  /** Equal seeds give equal streams; further labels give independent streams from one seed. */
  constructor(...seed: readonly (number | string)[]) {
    const text = seed.join('/')
    for (let i = 0; i < text.length; i++) {
      this.#a ^= text.charCodeAt(i)
      this.#word()
      this.#word()
    }
    for (let i = 0; i < 12; i++) this.#word()
  }

  #word(): number {
    const word = (this.#a + this.#b + this.#counter) | 0
    this.#counter = (this.#counter + 1) | 0
    this.#a = this.#b ^ (this.#b >>> 9)
    this.#b = (this.#c + (this.#c << 3)) | 0
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + word) | 0
    return word >>> 0
  }

  /** A number in [0, 1). */
  next(): number {
    return this.#word() / 2 ** 32
  }

  /** An integer from `low` to `high`, both included. */
  int(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1))
  }

  chance(probability: number): boolean {
    return this.next() < probability
  }

  pick<T>(items: readonly T[]): T {
    if (items.length === 0) throw new RangeError('cannot pick from an empty list')
    return items[this.int(0, items.length - 1)] as T
  }

  /** The items in a random order, as a new list. */
  shuffled<T>(items: readonly T[]): T[] {
    const result: T[] = []
    for (const item of items) result.splice(this.int(0, result.length), 0, item)
    return result
  }

  bytes(length: number): Uint8Array {
    return new Uint8Array(length).map(() => this.#word())
  }
}
