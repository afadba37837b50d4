export const fileLimits = {
  /** A scenario, roster or proposals file. */
  bytes: 16 * 1024 * 1024,
  keyBytes: 1024 * 1024,
  /** Lists and mappings inside one another. */
  depth: 64,
  /** Values in a YAML document once its aliases are expanded. */
  values: 4_000_000,
} as const
