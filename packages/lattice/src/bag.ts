import { parseCount, parseRecord } from './input.js'
import type { Lattice } from './lattice.js'
import { map, type MapOf } from './map.js'

export type Bag = MapOf<number>

const counts = map<number>({
  name: 'count',
  bottom: 0,
  join: Math.max,
  leq: (a, b) => a <= b,
  parse: parseCount,
  size: (count) => count,
  example: () => 1,
})

/** A multiset, written as an object of multiplicities. The larger one wins: a sum would not be idempotent. */
export const bag: Lattice<Bag> = {
  ...counts,
  name: 'bag',
  parse: (input) =>
    Object.fromEntries(Object.entries(parseRecord(input, parseCount)).filter(([, count]) => count > 0)),
  example: (k) => ({ [`v${k}`]: 1 }),
}
