import { digestOf } from '#core'
import type { Lattice } from '#lattice'
import { joinValues } from '../../shared/decision.js'
import { joinViews, type View } from '../view.js'
import type { RankedLattice } from './descent.js'

/**
 * Views, ranked by how many different inputs above bottom they hold. No peer could work out a value's height among
 * the joins of inputs that it has not seen, and this rank serves in its place for any lattice.
 */
export function rankedViews(lattice: Lattice): RankedLattice<View> {
  return {
    joinAll: joinViews,
    comparable(a, b) {
      const [left, right] = [joinValues(lattice, a), joinValues(lattice, b)]
      return lattice.leq(left, right) || lattice.leq(right, left)
    },
    rank(view) {
      const inputs = view.map(({ value }) => value).filter((value) => !lattice.leq(value, lattice.bottom))
      return new Set(inputs.map(digestOf)).size
    },
  }
}
