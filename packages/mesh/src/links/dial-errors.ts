import type { PlainCause } from './diagnosis.js'

/** Why a dial gave no connection. libp2p passes on the system's errors, and keeps only the text of Noise's. */
export function causeOfDialError(error: unknown): PlainCause {
  if (!(error instanceof Error)) return 'no-answer'
  if (error.name === 'EncryptionFailedError') {
    return error.message.includes('does not match expected remote identity key') ? 'wrong-key' : 'not-a-link'
  }
  if (error.name === 'UnsupportedProtocolError') return 'other-run'
  // The muxer is agreed after Noise, so the right key has answered and then hung up.
  if (error.name === 'MuxerUnavailableError') return 'rejected'
  if ('syscall' in error && error.syscall === 'getaddrinfo') return 'unknown-host'
  // A name with several addresses fails with an error for each.
  const attempts: unknown[] = error instanceof AggregateError ? error.errors : [error]
  const isRefusal = (attempt: unknown): boolean =>
    attempt instanceof Error && 'code' in attempt && attempt.code === 'ECONNREFUSED'
  return attempts.some(isRefusal) ? 'connection-refused' : 'no-answer'
}
