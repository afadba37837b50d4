import { parseRecord } from './input.js'
import { own } from './json.js'
import { type Json, type Lattice, weightOf } from './lattice.js'

export type MapOf<T extends Json> = Readonly<Record<string, T>>

/** Objects, joined key by key. A key at bottom is present, and above its absence: what was written stays. */
export function map<T extends Json>(values: Lattice<T>): Lattice<MapOf<T>> {
  return {
    name: `map(${values.name})`,
    bottom: Object.freeze({}),
    join(a, b) {
      const joined = new Map(Object.entries(a))
      for (const [key, right] of Object.entries(b)) {
        const left = joined.get(key)
        joined.set(key, left === undefined ? right : values.join(left, right))
      }
      // Sorted so that equal values also print alike.
      return Object.fromEntries([...joined].sort(([x], [y]) => (x < y ? -1 : 1)))
    },
    leq: (a, b) =>
      Object.entries(a).every(([key, left]) => {
        const right = own(b, key)
        return right !== undefined && values.leq(left, right)
      }),
    parse: (input) => parseRecord(input, (value) => values.parse(value)),
    size: (value) =>
      Object.values(value).reduce<number>((sum, part) => sum + Math.max(1, values.size(part)), 0),
    weight:
      values.weight &&
      ((value) =>
        Object.values(value).reduce<number>((sum, part) => sum + Math.max(1, weightOf(values, part)), 0)),
    example: (k) => ({ [`k${k}`]: values.example(k) }),
  }
}
