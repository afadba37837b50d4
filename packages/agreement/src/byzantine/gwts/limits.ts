import { limits } from '#core'

export const gwtsLimits = {
  /** How many rounds, and batches of each origin, a peer follows beyond its own. It asks for the rest later. */
  window: 8,
  batchValues: 1024,
  /** The encoded values of one batch, together. Any one admissible value fits. */
  batchBytes: limits.valueBytes,
} as const
