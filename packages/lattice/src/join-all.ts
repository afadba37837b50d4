import type { Json, Lattice } from './lattice.js'

/** The least upper bound of the values; bottom if there are none. */
export function joinAll<T extends Json>(lattice: Lattice<T>, values: Iterable<T>): T {
  let joined = lattice.bottom
  for (const value of values) joined = lattice.join(joined, value)
  return joined
}
