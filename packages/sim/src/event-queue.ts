export interface Timed {
  readonly time: number
  /** Breaks ties, so that what was scheduled first happens first. */
  readonly order: number
}

function precedes(a: Timed, b: Timed): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order)
}

/** A binary heap of what is still to happen. */
export class EventQueue<T extends Timed> {
  readonly #heap: T[] = []

  peek(): T | undefined {
    return this.#heap[0]
  }

  add(item: T): void {
    const heap = this.#heap
    let at = heap.length
    while (at > 0) {
      const parent = heap[(at - 1) >> 1]
      if (parent === undefined || !precedes(item, parent)) break
      heap[at] = parent
      at = (at - 1) >> 1
    }
    heap[at] = item
  }

  removeFirst(): void {
    const heap = this.#heap
    const last = heap.pop()
    if (last === undefined || heap.length === 0) return
    let at = 0
    for (;;) {
      const [left, right] = [heap[2 * at + 1], heap[2 * at + 2]]
      const child = left && right && precedes(right, left) ? right : left
      if (child === undefined || !precedes(child, last)) break
      heap[at] = child
      at = 2 * at + (child === left ? 1 : 2)
    }
    heap[at] = last
  }
}
