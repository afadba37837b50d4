export const evidenceLimits = {
  fileBytes: 256 * 1024 * 1024,
  proofs: 100_000,
  statementsPerProof: 1024,
  /** Slots that a crossing remembers for one signer. Past this it forgets that signer's oldest. */
  slotsPerSigner: 100_000,
  /** Changes of members that one decision may merge. Its quorums range over all their subsets. */
  pendingChanges: 8,
  /** Certificates in one decision: its own, and one for each configuration before it. */
  certificates: 80,
  /** Decisions that a file gives as its chain of configurations. */
  configurations: 1024,
} as const
