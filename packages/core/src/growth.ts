// A long-lived peer's decisions only grow, so writing each out costs the square of their number. Once they are large, a
// decision is its new parts, and its value is worked out only for whoever reads it.
import { joinAll } from '#lattice/join-all'
import type { Json, Lattice } from '#lattice/lattice'
import { limits } from './limits.js'
import type { Contribution, Decision } from './step.js'

/** An increment as it crosses to another process. */
export type Bare<D extends Decision> = Omit<D, 'value'> & { readonly isIncrement: true }

export function bare<D extends Decision>(increment: D): Bare<D> {
  const fields = Object.keys(increment).filter((key) => key !== 'value') as (keyof D)[]
  return Object.fromEntries(fields.map((key) => [key, increment[key]])) as Bare<D>
}

export class Growth {
  /** The value to start from, and then those of all the parts since. */
  #values: Json[]
  /** The join of so many of them. */
  #known: { readonly count: number; readonly value: Json }
  #parts = 0
  /** Of the parts' JSON in the last whole decision, and in all of them. */
  readonly #length = { last: 0, all: 0 }

  constructor(
    private readonly lattice: Lattice,
    start: Json = lattice.bottom,
  ) {
    this.#values = [start]
    this.#known = { count: 1, value: start }
  }

  /** The next decision. The first is always whole, since a restarted peer's may not follow from its last. */
  next(parts: readonly Contribution[], detail?: Json): Decision {
    const fields = { parts, ...(detail !== undefined && { detail }) }
    const isSmall = this.#parts < limits.wholeDecisionParts && this.#length.all < limits.wholeDecisionLength
    this.#parts += parts.length
    if (!isSmall) return this.follow({ ...fields, isIncrement: true })
    for (const part of parts) this.#length.last += JSON.stringify(part.value).length
    this.#length.all += this.#length.last
    const value = joinAll(this.lattice, [this.#known.value, ...parts.map((part) => part.value)])
    this.#values = [value]
    this.#known = { count: 1, value }
    return { value, ...fields }
  }

  /** Gives the next increment its value. */
  follow<D extends Decision>(increment: Bare<D>): D {
    for (const { value } of increment.parts ?? []) this.#values.push(value)
    const count = this.#values.length
    const value = { enumerable: true, get: () => this.#joinOf(count) }
    return Object.defineProperty({ ...increment }, 'value', value) as unknown as D
  }

  #joinOf(count: number): Json {
    const known = this.#known.count <= count ? this.#known : { count: 0, value: this.lattice.bottom }
    const value = this.lattice.join(
      known.value,
      joinAll(this.lattice, this.#values.slice(known.count, count)),
    )
    this.#known = { count, value }
    return value
  }
}
