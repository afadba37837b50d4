export const objectLimits = {
  /** UTF-16 code units in an object's name, and in a command's id. */
  nameLength: 256,
  /** Accounts that a ledger is opened with. */
  openingAccounts: 2048,
  /** Keys that one operation of a user's type may change. */
  effects: 256,
  /** Callers whose reservations of one number are kept. */
  reservations: 64,
  /** Heights in the cut that stamps a write. */
  cutLength: 256,
} as const
