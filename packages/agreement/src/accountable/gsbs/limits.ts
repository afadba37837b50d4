const KiB = 1024

export const gsbsLimits = {
  /** One batch's payload. */
  payloadBytes: 1024 * KiB,
  /** One batch, encoded with its header. Also what one answer to a fetch holds. */
  batchBytes: 1025 * KiB,
  /** Lattice values in one batch, and the batches that an answer to a fetch may hold. */
  listLength: 1024,
  /** Batches of a lane that a peer reads in one go, as it answers a fetch or looks for what it lacks. */
  suppliedBatches: 256,
  /** Signed batches kept for each lane, in case a rival turns up. */
  keptBatches: 3,
  /** Decisions, and batches of each lane, kept in memory as well as on disk. */
  recentDecisions: 32,
  recentBatches: 2,
  /** A larger proof is reported, but not passed on. */
  gossipBytes: 4096 * KiB,
} as const
