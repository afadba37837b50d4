export const exploreLimits = {
  /** Threads of one search. */
  jobs: 16,
  /** Of each kind, that a search keeps a case for. */
  features: 20_000,
  /** Different steps that a search counts. */
  steps: 10_000_000,
  shards: 1024,
} as const
