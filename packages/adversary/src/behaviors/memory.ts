import type { Envelope } from '#core'
import type { Random } from '#lattice'
import { adversaryLimits } from '../limits.js'

/** Some of the messages that have passed. Once it is full, a new one takes the place of any. */
export class Memory {
  readonly #envelopes: Envelope[] = []

  constructor(private readonly random: Random) {}

  /** Returns the envelope to pass on, so that it serves as a hook. */
  readonly keep = (envelope: Envelope): Envelope[] => {
    const { length } = this.#envelopes
    this.#envelopes[length < adversaryLimits.remembered ? length : this.random.int(0, length - 1)] = envelope
    return [envelope]
  }

  recall(fits: (envelope: Envelope) => boolean = () => true): Envelope | undefined {
    const fitting = this.#envelopes.filter(fits)
    return fitting.length === 0 ? undefined : this.random.pick(fitting)
  }
}
