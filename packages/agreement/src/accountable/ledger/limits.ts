/** A message carries its whole ledger, so these keep the largest decision within one packet. */
export const ledgerLimits = {
  /** Split evenly among the clients, so that one cannot use up another's room. */
  entries: 2048,
  bytes: 2 * 1024 * 1024,
  /** With one certificate to carry, a decision of `a1la` has more room. */
  oneShotBytes: 6 * 1024 * 1024,
  /** The most that a statement and its signature add to a value. */
  overheadBytes: 1280,
  /** Replicas and spares of a run that can reconfigure. */
  replicas: 64,
  /** Decided configurations after which requests are refused. Those under way still find room in a decision. */
  configurations: 64,
} as const
