export const SEED_BYTES = 32
export const PUBLIC_KEY_BYTES = 32
export const SIGNATURE_BYTES = 64

/** Making a key visits all 2^depth leaves, so each further level doubles the wait. */
export const MAX_KEY_DEPTH = 20
/** Periods for which one verifier remembers the checked path. */
export const CACHED_PERIODS = 16
