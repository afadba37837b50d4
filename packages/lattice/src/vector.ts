import { parseCount, parseList } from './input.js'
import type { Lattice } from './lattice.js'

/**
 * Counts, joined position by position. The length is part of the value and joins by maximum too, so that
 * [1, 0, 0] and [0, 1, 0] give [1, 1, 0]. It follows that [1] is strictly below [1, 0].
 */
export const vector: Lattice<readonly number[]> = {
  name: 'vector',
  bottom: Object.freeze([]),
  join(a, b) {
    const [longer, shorter] = a.length >= b.length ? [a, b] : [b, a]
    return longer.map((count, i) => Math.max(count, shorter[i] ?? 0))
  },
  leq: (a, b) => a.length <= b.length && a.every((count, i) => count <= (b[i] ?? 0)),
  parse: (input) => parseList(input, 'an array of counts', parseCount),
  size: (value) => value.filter((count) => count > 0).length,
  example: (k) => Array.from({ length: k }, (_, i) => (i === k - 1 ? 1 : 0)),
}
