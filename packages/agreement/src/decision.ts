import type { Contribution, Decision } from '#core'
import { joinAll, type Lattice } from '#lattice'

/** Protocols agree on sets of (origin, value) and join the values last, so equal inputs and any lattice work. */
export function decisionOf(lattice: Lattice, parts: readonly Contribution[]): Decision {
  return {
    value: joinAll(
      lattice,
      parts.map(({ value }) => value),
    ),
    parts,
  }
}
