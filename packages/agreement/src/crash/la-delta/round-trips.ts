// The body of Figure 5, which `la-delta` runs once and `gla-alpha` and `gla-delta` run for each instance.
import { majority, type PeerId, type Setting } from '#core'

export interface Semilattice<T> {
  readonly bottom: T
  join(a: T, b: T): T
  leq(a: T, b: T): boolean
}

/** `settled` comes from a peer that has left a long-lived protocol's instance, and holds what it learned there. */
export type Verdict<T> =
  | { readonly type: 'accept' }
  | { readonly type: 'reject'; readonly value: T }
  | { readonly type: 'settled'; readonly value: T }

export type Outcome<T> =
  { readonly type: 'waiting' | 'rejected' } | { readonly type: 'learned'; readonly value: T }

/** A proposer and an acceptor that share one value, so that each round trip starts from all that either has seen. */
export class RoundTrips<T> {
  /** It only grows while an agreement runs. */
  accepted: T
  #proposed: T
  #trip = 0
  #waiting = false
  readonly #verdicts = new Map<PeerId, Verdict<T>>()

  constructor(
    private readonly lattice: Semilattice<T>,
    private readonly setting: Pick<Setting, 'n' | 'f'>,
  ) {
    this.accepted = this.#proposed = lattice.bottom
  }

  /** How many round trips the latest agreement has begun. */
  get trips(): number {
    return this.#trip
  }

  /** Whether an agreement has begun and not ended. */
  get active(): boolean {
    return this.#waiting
  }

  /** Begins an agreement, and gives its first proposal. */
  begin(input: T): { readonly trip: number; readonly value: T } {
    this.accepted = this.lattice.join(this.accepted, input)
    this.#trip = 0
    return this.next()
  }

  /** Gives the proposal that follows a rejected one. */
  next(): { readonly trip: number; readonly value: T } {
    this.#proposed = this.accepted
    this.#waiting = true
    this.#verdicts.clear()
    return { trip: ++this.#trip, value: this.#proposed }
  }

  judge(proposal: T): Exclude<Verdict<T>, { type: 'settled' }> {
    if (!this.lattice.leq(this.accepted, proposal)) return { type: 'reject', value: this.accepted }
    this.accepted = proposal
    return { type: 'accept' }
  }

  count(from: PeerId, trip: number, verdict: Verdict<T>): Outcome<T> {
    const { n, f } = this.setting
    if (!this.#waiting || trip !== this.#trip) return { type: 'waiting' }
    if (this.#verdicts.set(from, verdict).size < n - f) return { type: 'waiting' }
    this.#waiting = false
    const verdicts = [...this.#verdicts.values()]
    const settled = verdicts.filter((verdict) => verdict.type === 'settled')
    const rejects = verdicts.filter((verdict) => verdict.type === 'reject')
    if (settled.length > 0) return { type: 'learned', value: this.#join(this.lattice.bottom, settled) }
    if (verdicts.length - rejects.length >= majority(n)) return { type: 'learned', value: this.#proposed }
    this.accepted = this.#join(this.accepted, rejects)
    return { type: 'rejected' }
  }

  #join(base: T, verdicts: readonly { readonly value: T }[]): T {
    return verdicts.reduce((joined, { value }) => this.lattice.join(joined, value), base)
  }
}
