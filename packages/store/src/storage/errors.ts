/** Something that follows from the history is damaged. It has been discarded, and the next start makes it again. */
export class DamageError extends Error {
  override readonly name = 'DamageError'
}

/** The rows are behind the snapshot that the replica now holds. The next start makes them from it. */
export class OutdatedError extends DamageError {}

/** The replica cannot be sure of what it has signed, so it must not sign. The message goes on from "its journal". */
export class JournalError extends Error {
  override readonly name = 'JournalError'
}
