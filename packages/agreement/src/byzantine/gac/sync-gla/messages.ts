import type { Fields } from '#core'
import type { Json } from '#lattice'
import { type ProvenClaim, provenClaim, type SignedMessage, signedMessages } from '../messages.js'

/** What a peer proposes for a term: its new values, joined with its last decision. */
export interface TermInput {
  readonly batch: readonly Json[]
  /** The inputs of the term before that it decided. `null` in the first term. */
  readonly previous: ProvenClaim | null
}

export type SyncGlaMessage = SignedMessage<TermInput>

/** The most values that a peer adds in one term. */
export const BATCH_LENGTH = 256

export const messages = (is: Fields) =>
  signedMessages<TermInput>(
    is,
    is.object({ batch: is.list(is.value, BATCH_LENGTH), previous: is.nullable(provenClaim(is)) }),
  )
