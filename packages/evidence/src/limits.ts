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
  /** Of a store: its members at once, all that it ever has, its epochs, and the changes that one epoch ends with. */
  replicas: 64,
  lanes: 256,
  epochs: 65_536,
  changes: 64,
} as const
