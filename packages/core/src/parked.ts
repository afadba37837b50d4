import type { PeerId } from './roster.js'

/** Messages that cannot be handled yet, with a bound for each sender so that a flood hurts only its source. */
export class Parked<T> {
  #waiting: { readonly from: PeerId; readonly item: T }[] = []
  readonly #counts: number[] = []

  /** `perSender` must be at least what a correct peer can have waiting. */
  constructor(private readonly perSender: number) {}

  get size(): number {
    return this.#waiting.length
  }

  /** False if the sender is at its bound, in which case the item is not kept. */
  park(from: PeerId, item: T): boolean {
    const count = this.#counts[from] ?? 0
    if (count >= this.perSender) return false
    this.#counts[from] = count + 1
    this.#waiting.push({ from, item })
    return true
  }

  /** Removes and returns those that are ready, in order of arrival. */
  release(isReady: (item: T, from: PeerId) => boolean): { readonly from: PeerId; readonly item: T }[] {
    const waiting = this.#waiting
    const released: typeof waiting = []
    this.#waiting = []
    for (const entry of waiting) (isReady(entry.item, entry.from) ? released : this.#waiting).push(entry)
    for (const { from } of released) this.#counts[from] = (this.#counts[from] ?? 1) - 1
    return released
  }
}
