import { costOf } from './limits.js'

/** A first-in, first-out queue of payloads that knows its cost. `Array.shift` is linear on long arrays. */
export class PayloadQueue {
  #items: (Uint8Array | undefined)[] = []
  #head = 0
  #cost = 0

  get length(): number {
    return this.#items.length - this.#head
  }

  get cost(): number {
    return this.#cost
  }

  at(index: number): Uint8Array | undefined {
    return this.#items[this.#head + index]
  }

  push(payload: Uint8Array): void {
    this.#items.push(payload)
    this.#cost += costOf(payload)
  }

  shift(): Uint8Array | undefined {
    const payload = this.#items[this.#head]
    if (payload === undefined) return undefined
    this.#items[this.#head++] = undefined
    this.#cost -= costOf(payload)
    if (this.#head >= 1024 && this.#head >= this.length) {
      this.#items = this.#items.slice(this.#head)
      this.#head = 0
    }
    return payload
  }

  drop(count: number): void {
    for (let i = 0; i < count; i++) this.shift()
  }

  clear(): void {
    this.#items = []
    this.#head = 0
    this.#cost = 0
  }
}
