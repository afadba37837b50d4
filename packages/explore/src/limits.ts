export const exploreLimits = {
  /** Threads of one search. */
  jobs: 16,
  /** Of each kind, that a search keeps a case for. */
  features: 5000,
} as const
