const KiB = 1024
const MiB = 1024 * KiB

export const loadLimits = {
  inFlight: 4096,
  /** A value begins with its key. */
  minValueBytes: 8,
  maxValueBytes: 64 * KiB,
  rounds: 100,
  roundMs: 3_600_000,
  /** Values are cut from this much random text. */
  noiseBytes: 1 * MiB,
  storingInFlight: 256,
} as const
