const KiB = 1024
const MiB = 1024 * KiB

/** Every bound on what peers say to one another. */
export const limits = {
  peers: 256,
  /** UTF-16 code units in a peer's name. */
  nameLength: 128,
  slotLength: 512,
  /** Independent agreements in one run of a one-shot protocol. */
  instances: 10_000,
  /** One signed message, with all that it nests. */
  packetBytes: 8 * MiB,
  /** One proposed value, encoded. */
  valueBytes: 256 * KiB,
  /** Arrays and maps inside one another. */
  depth: 64,
  /** Items in one encoded value. It bounds the memory that decoding can take. */
  items: 2_000_000,
  /** Items in a list whose schema gives no smaller limit. */
  listLength: 65_536,
  signatureBytes: 2 * KiB,
  /** Timers that one machine has running, and the longest that one runs. A longer one is cut to this. */
  timers: 10_000,
  timerMs: 2 ** 31 - 1,
  /** Valid signatures remembered, so that a certificate seen twice is checked once. */
  cachedSignatures: 16_384,
  /** A long-lived peer's decisions are increments once it has decided this many proposals, or its whole ones add up to this much JSON. */
  wholeDecisionParts: 512,
  wholeDecisionLength: 16 * 2 ** 20,
} as const
