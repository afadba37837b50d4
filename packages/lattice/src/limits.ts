export const latticeLimits = {
  /** Members, positions or keys in one collection, and values in all of a custom lattice's JSON. */
  entries: 1_000_000,
  /** UTF-16 code units in a string. */
  stringLength: 65_536,
  /** Pairs in a dominating set, whose parsing compares each with each. */
  versions: 256,
  /** Arrays and objects inside one another in a custom lattice's value. */
  valueDepth: 16,
  /** Lattices inside one another in a spec. */
  specDepth: 8,
  /** Lattices named in one spec. */
  specParts: 256,
} as const
