const MiB = 1024 * 1024

export const labLimits = {
  /** Proposals, or operations, of one peer. */
  inputs: 10_000,
  /** More agreements than may start at once start in waves, unless the scenario gives their times. */
  instances: { atOnce: 1000, wave: 100, waveMs: 100 },
  partitions: 1000,
  rules: 1000,
  restarts: 1000,
  resets: 1000,
  /** Files that are copied into a failing run's folder. */
  modules: 1000,
  /** Events in one simulated run, however large. */
  events: 200_000_000,
  /** Witnesses listed for one failed check. */
  witnesses: 5,
  /** Past these a file says that it was cut short. The checks still see everything. */
  traceBytes: 1024 * MiB,
  logBytes: 64 * MiB,
  /** Of the values of long-lived decisions as JSON, in each of result.json and the trace. Past it their parts stand in. */
  decidedBytes: 16 * MiB,
  /** The decisions of each peer that result.json then lists. */
  sampledDecisions: 8,
  /** A result.json or scenario.json that is read back. */
  resultBytes: 500 * MiB,
  resultValues: 50_000_000,
  /** For the processes of a mesh to start and link up. */
  startMs: 120_000,
} as const
