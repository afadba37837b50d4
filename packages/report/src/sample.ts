import { Random } from '#lattice'

/** An even sample of a stream of unknown length. The same stream always gives the same sample. */
export class Sample<T> {
  readonly #random = new Random('sample')
  #entries: { readonly item: T; readonly lot: number }[] = []
  #chance = 1
  /** How many items were offered. */
  total = 0

  constructor(
    private readonly limit: number,
    private readonly dropped?: (item: T) => void,
  ) {}

  get items(): T[] {
    return this.#entries.map(({ item }) => item)
  }

  /** `make` is called only for an item that is taken. It may still be dropped later. */
  offer(make: () => T): void {
    this.total++
    const lot = this.#random.next()
    if (lot >= this.#chance) return
    this.#entries.push({ item: make(), lot })
    while (this.#entries.length > this.limit) {
      this.#chance *= 0.8
      for (const entry of this.#entries) if (entry.lot >= this.#chance) this.dropped?.(entry.item)
      this.#entries = this.#entries.filter((entry) => entry.lot < this.#chance)
    }
  }
}
