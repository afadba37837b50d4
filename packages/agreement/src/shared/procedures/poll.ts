import type { PeerId } from '#core'

/** Who has answered a peer's latest request. Each request has its own id, so a late answer never counts for another. */
export class Poll {
  #request = 0
  #answered = new Set<PeerId>()

  get answered(): ReadonlySet<PeerId> {
    return this.#answered
  }

  /** Gives the id of a new request. */
  open(): number {
    this.#answered = new Set()
    return ++this.#request
  }

  /** Whether the answer is to the latest request. */
  count(from: PeerId, request: number): boolean {
    if (request !== this.#request) return false
    this.#answered.add(from)
    return true
  }
}
