const KiB = 1024
const MiB = 1024 * KiB

/** What a replica takes and gives. */
export const apiLimits = {
  bodyBytes: 1 * MiB,
  /** Updates in one request, and likewise reads. */
  operations: 4096,
  /** One update, as JSON. */
  commandBytes: 256 * KiB,
  /** The values in one answer, as they are stored. */
  valueBytes: 64 * MiB,
} as const

export const storeLimits = {
  /** What all the reads under way may hold. */
  readBytes: 128 * MiB,
  /** A batch with more commands is skipped whole. It is part of the stored format. */
  batchCommands: 8192,
  /** How long commands are applied before links and requests get a turn. */
  applyMs: 20,
  /** The objects are written out after this many batches, commands or bytes, so a restart replays little more. */
  checkpointBatches: 1024,
  checkpointCommands: 2048,
  checkpointBytes: 1 * MiB,
} as const
