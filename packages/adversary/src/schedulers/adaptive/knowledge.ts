// What each peer of a run has heard and said so far, and so what a message would give away.
import type { AnyMessage, Input, PeerId } from '#core'
import { Holdings, Words, type WordSet } from '../words.js'

export class Knowledge {
  readonly #words = new Words()
  readonly #heard: Holdings
  /** A peer may ignore what it hears, so what it has passed on is counted apart. */
  readonly #said: Holdings
  /** By peer and field, the highest number in any message of its own or to it. */
  readonly #highest: Map<string, number>[]

  constructor(n: number, f: number) {
    this.#heard = new Holdings(n, n - f)
    this.#said = new Holdings(n, n - f)
    this.#highest = Array.from({ length: n }, () => new Map<string, number>())
  }

  given(peer: PeerId, input: Input): void {
    this.#heard.add(peer, this.#words.add(peer, input))
  }

  /** Gives the message's words. */
  said(peer: PeerId, message: AnyMessage | undefined): WordSet {
    const words = this.#words.in(message)
    this.#said.add(peer, words)
    this.#count(peer, message)
    return words
  }

  heard(peer: PeerId, message: AnyMessage | undefined, words: WordSet): void {
    this.#heard.add(peer, words)
    this.#count(peer, message)
  }

  saidBy(peer: PeerId): WordSet {
    return this.#said.of(peer)
  }

  /** What the words that the peer has not heard are worth. */
  newsTo(peer: PeerId, words: WordSet): number {
    return this.#heard.worthTo(peer, words)
  }

  /** The same, and as much again for those that it has not said. */
  worthTo(peer: PeerId, words: WordSet): number {
    return this.#heard.worthTo(peer, words) + this.#said.worthTo(peer, words)
  }

  /** Whether it would tell the peer of a higher round, tag or the like. */
  isAhead(peer: PeerId, message: AnyMessage | undefined): boolean {
    for (const field in message) {
      const value = message[field]
      if (typeof value === 'number' && value > (this.#highest[peer]?.get(field) ?? Infinity)) return true
    }
    return false
  }

  #count(peer: PeerId, message: AnyMessage | undefined): void {
    const highest = this.#highest[peer]
    for (const field in message) {
      const value = message[field]
      if (typeof value === 'number' && value > (highest?.get(field) ?? -1)) highest?.set(field, value)
    }
  }
}
