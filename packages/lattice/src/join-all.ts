import type { Json, Lattice } from './lattice.js'

/** Fewer values than this are joined one after another. */
const RUN = 16

/** The least upper bound of the values; bottom if there are none. */
export function joinAll<T extends Json>(lattice: Lattice<T>, values: Iterable<T>): T {
  // Runs are joined in turn, as in a merge sort, so that no value is copied more than a few times.
  const runs: T[] = []
  let joined: T = lattice.bottom
  let count = 0
  for (const value of values) {
    if (count++ === RUN) {
      runs.push(joined)
      joined = lattice.bottom
      count = 1
    }
    joined = lattice.join(joined, value)
  }
  return runs.length === 0 ? joined : joinAll(lattice, [...runs, joined])
}
