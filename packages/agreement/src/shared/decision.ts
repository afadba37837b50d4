import type { Contribution, Decision } from '#core'
import { joinAll, type Json, type Lattice } from '#lattice'

export function joinValues(lattice: Lattice, parts: readonly { readonly value: Json }[]): Json {
  return joinAll(
    lattice,
    parts.map(({ value }) => value),
  )
}

/** Protocols agree on sets of (origin, value) and join the values last, so equal inputs and any lattice work. */
export function decisionOf(lattice: Lattice, parts: readonly Contribution[]): Decision {
  return { value: joinValues(lattice, parts), parts }
}
