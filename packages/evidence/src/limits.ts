export const evidenceLimits = {
  fileBytes: 256 * 1024 * 1024,
  proofs: 100_000,
  statementsPerProof: 1024,
  /** Slots that a crossing remembers for one signer. Past this it forgets that signer's oldest. */
  slotsPerSigner: 100_000,
} as const
