// Keeps a liar from making a verifying client hold and parse a huge answer. Of the answers to one question, none is read
// far beyond the size that f+1 have reached, since one of those is correct. So at most f are ever held back.
import { clientLimits } from './limits.js'

export class Pace {
  /** By replica, the most that it has sent. */
  readonly #reached: number[]
  readonly #held = new Map<number, { readonly bytes: number; readonly release: () => void }>()

  constructor(
    n: number,
    private readonly f: number,
    private readonly onHold: () => void,
  ) {
    this.#reached = new Array<number>(n).fill(0)
  }

  get held(): number {
    return this.#held.size
  }

  /** Told how much of a replica's answer has come. Gives what to wait for, if anything, before going on with it. */
  advance(replica: number, bytes: number): Promise<void> | undefined {
    this.#reached[replica] = Math.max(bytes, this.#reached[replica] ?? 0)
    const allowed = clientLimits.unbackedBytes + 2 * (this.#reached.toSorted((a, b) => b - a)[this.f] ?? 0)
    for (const [other, hold] of this.#held) {
      if (hold.bytes <= allowed && this.#held.delete(other)) hold.release()
    }
    if (bytes <= allowed) return undefined
    const released = new Promise<void>((release) => this.#held.set(replica, { bytes, release }))
    this.onHold()
    return released
  }
}
