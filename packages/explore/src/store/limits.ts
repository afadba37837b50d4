export const storeSearchLimits = {
  /** Characters before a value. */
  padding: 10_000,
  replicas: 16,
  /** That make the workload's calls. */
  processes: 3,
  /** Updates of one object. The check of linearizability is exponential in those that overlap. */
  updates: 10,
  /** Events of one run. */
  events: 2_000_000,
  /** Once the faults have stopped, a call ends within this many milliseconds. */
  patienceMs: 60_000,
  /** How long a crash waits for its crash point. */
  ambushMs: 200,
  /** Results of Ed25519 that are remembered. */
  signatures: 20_000,
} as const

/** What a correct replica may never exceed. */
export const workBounds = {
  /** Batches of one lane that it has vouched for and not applied. */
  unappliedBatches: 1,
  /** Simulated milliseconds of work without a turn for anything else, once it has opened its disks. */
  longestStepMs: 6,
  /** For answers and for reads as of earlier cuts. Simulated replicas are given half of this as their limit. */
  heldBytes: 1024 * 1024,
} as const

/** Simulated milliseconds. */
export const costs = {
  signature: 0.1,
  /** For each call that reads, writes, parses, serializes or hashes. */
  call: 0.01,
  /** For each byte of such a call. */
  byte: 0.000002,
} as const
