export const objectLimits = {
  /** UTF-16 code units in an object's name, and in a command's id. */
  nameLength: 256,
  /** Accounts that a ledger is opened with. */
  openingAccounts: 2048,
  /** Keys that one operation of a user's type may change. */
  effects: 256,
  /** Callers whose reservations of one number are kept. */
  reservations: 64,
  /** How far ahead of its owner's next number a replica admits an operation, which then has to wait. */
  numbersAhead: 65_536,
  /** Outcomes of checking owners' signatures that are remembered, so that each is checked once. */
  signatures: 32_768,
  /** The length of an operation that is not applied by the endorsement which makes it count, but later. */
  longOperation: 1024,
  /** Numbers of a set that are sorted in one go. */
  sortedAtOnce: 65_536,
  /** What one signature in a space covers: commands, owned operations among them, and levels of nesting. */
  envelopeCommands: 256,
  envelopeSignatures: 32,
  envelopeDepth: 32,
  /** A page ends early once its items have this many characters. */
  pageLength: 4 * 1024 * 1024,
  /** Of a ledger: those who may mint, and the characters of a memo. */
  issuers: 64,
  memoLength: 256,
  /** Heights in the cut that stamps a write. */
  cutLength: 256,
} as const
