export const meshLimits = {
  /** Each takes about 100 MiB. */
  processes: 64,
  /** Bytes from one peer that wait for their delay or a partition to end. Past this its link is paused. */
  heldBytes: 8 * 1024 * 1024,
  /** How long a crashing peer waits for what it has sent to be acknowledged. */
  drainMs: 5000,
  /** How often a watched process checks that its launcher lives. */
  watchMs: 200,
} as const
