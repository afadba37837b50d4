// Every decision that this peer has made. Old ones are kept, on disk, because each may be half of the proof of a fork.
import { type Archive, sortable } from './archive.js'
import type { GsbsStep } from './events.js'
import { type CertifiedCut, covers, type Cut, rankOf } from '#evidence/gsbs/index'
import { gsbsLimits } from './limits.js'

/** A decision, with its position in this peer's chain. */
export interface Numbered {
  readonly index: number
  readonly decision: CertifiedCut
}

export class Decisions<P> {
  readonly #recent = new Map<number, CertifiedCut>()
  #count: number
  #latest: CertifiedCut

  constructor(
    private readonly archive: Archive<P>,
    /** What the epoch starts from. */
    private readonly start: CertifiedCut,
    /** A decision of this epoch that is known already. */
    delivered: CertifiedCut,
  ) {
    this.#count = archive.get('decisions') ?? this.#lastStored()
    const last = this.#at(this.#count)
    this.#latest = rankOf(last.cut) < rankOf(delivered.cut) ? delivered : last
    this.#recent.set(this.#count, this.#latest)
  }

  get latest(): CertifiedCut {
    return this.#latest
  }

  add(step: GsbsStep<P>, decision: CertifiedCut): void {
    this.#latest = decision
    this.#recent.set(++this.#count, decision)
    this.#recent.delete(this.#count - gsbsLimits.recentDecisions)
    this.archive.set(step, 'decisions', this.#count)
    this.archive.set(step, `decision/${sortable(this.#count)}`, decision)
  }

  /** A decision that is incomparable with the cut. If there is one, the first that the cut does not cover is. */
  rivalOf(cut: Cut): Numbered | undefined {
    const isCovered = (index: number): boolean => index < 0 || covers(cut, this.#at(index).cut)
    if (isCovered(this.#count)) return undefined
    // Most cuts are recent, so the search gallops back from the end before it bisects.
    let [low, high] = [this.#count - 1, this.#count]
    while (!isCovered(low)) [low, high] = [Math.max(-1, low - 2 * (high - low)), low]
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2)
      if (isCovered(middle)) low = middle
      else high = middle
    }
    const decision = this.#at(high)
    return covers(decision.cut, cut) ? undefined : { index: high, decision }
  }

  /** For when their count has been lost, so that new decisions do not take the places of old ones. */
  #lastStored(): number {
    const isStored = (index: number): boolean => this.archive.get(`decision/${sortable(index)}`) !== undefined
    let [last, stride] = [0, 1]
    for (; isStored(last + stride); stride *= 2) last += stride
    for (; stride >= 1; stride /= 2) if (isStored(last + stride)) last += stride
    return last
  }

  /** One that has been lost or pruned stands as the epoch's start. A fork with it may then go unproved, but none is ever made up. */
  #at(index: number): CertifiedCut {
    return this.#recent.get(index) ?? this.archive.get(`decision/${sortable(index)}`) ?? this.start
  }
}
