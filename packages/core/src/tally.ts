import { equalData } from './encoding.js'
import type { PeerId } from './roster.js'

/** Counts distinct senders for each choice. A sender has one vote, so a tally never outgrows the roster. */
export class Tally<T> {
  readonly #voted: boolean[] = []
  readonly #choices: { readonly choice: T; readonly voters: PeerId[] }[] = []

  /** The choice's votes with this one, or `undefined` if the sender has voted already. */
  vote(sender: PeerId, choice: T): number | undefined {
    if (this.#voted[sender]) return undefined
    this.#voted[sender] = true
    const entry = this.#choices.find((known) => equalData(known.choice, choice))
    if (entry) return entry.voters.push(sender)
    this.#choices.push({ choice, voters: [sender] })
    return 1
  }

  votersOf(choice: T): readonly PeerId[] {
    return this.#choices.find((known) => equalData(known.choice, choice))?.voters ?? []
  }

  /** The choice with the most votes; of equals, the first seen. */
  leader(): { readonly choice: T; readonly voters: readonly PeerId[] } | undefined {
    let best = this.#choices[0]
    for (const entry of this.#choices) if (best && entry.voters.length > best.voters.length) best = entry
    return best
  }
}
