import { byzantineQuorum, type Fields, type MessageOf, type Setting } from '#core'
import { replyFields, requestFields, slot as decidingSlot } from '../wts/messages.js'

export const messages = (is: Fields, { n, f }: Setting) => {
  const proof = is.object({
    proposer: is.peer,
    /** By origin, the digest of each value that the proposer asked about. */
    digests: is.perPeer(is.nullable(is.digest)),
    /** No more than a quorum, since a peer passes a proof on as it came. */
    verdicts: is.list(is.object({ contested: is.peers, endorsement: is.endorsement }), byzantineQuorum(n, f)),
  })
  /** A value for each of the message's origins, in order, and proofs that cover them all. */
  const proven = { values: is.list(is.value, is.n), proofs: is.list(proof, is.n) }
  return [
    is.message('init', { value: is.value }),
    is.message('safe-request', { inits: is.list(is.signed, is.n) }),
    // `verdict` signs the statement below, and `rivals` holds another init of each origin that it contests.
    is.message('safe-ack', { rivals: is.list(is.signed, is.n), verdict: is.endorsement }),
    // Signed but never sent alone. It leaves the rivals out, so that a liar's large values cannot swell a proof.
    is.message('verdict', { proposer: is.peer, request: is.digest, contested: is.peers }),
    is.message('request', { ...requestFields(is), ...proven }),
    is.message('ack', replyFields(is)),
    is.message('nack', { ...replyFields(is), origins: is.peers, ...proven }),
  ] as const
}

export type SbsMessage = MessageOf<typeof messages>
export type Sbs<T extends SbsMessage['type']> = Extract<SbsMessage, { type: T }>
export type SafetyProof = Sbs<'request'>['proofs'][number]

export function slot(message: SbsMessage): string | null {
  switch (message.type) {
    case 'init':
    case 'safe-request':
      return message.type
    // It does not name its request, which the verdict inside it does.
    case 'safe-ack':
      return null
    case 'verdict':
      return `verdict/${message.proposer}/${message.request}`
    case 'request':
    case 'ack':
    case 'nack':
      return decidingSlot(message)
  }
}
