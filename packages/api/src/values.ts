import type { Json, Lattice, Member } from '#lattice'

interface BuiltInValues {
  set: readonly Member[]
  max: number | null
  min: number | null
  boolean: boolean
  vector: readonly number[]
}

/** The type of a lattice's values, as far as its spec tells. */
export type ValueOf<L> = L extends keyof BuiltInValues
  ? BuiltInValues[L]
  : L extends Lattice<infer T>
    ? T
    : L extends { readonly map: infer Inner }
      ? Readonly<Record<string, ValueOf<Inner>>>
      : Json
