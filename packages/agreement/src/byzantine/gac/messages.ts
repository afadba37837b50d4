import type { Endorsement, Field, Fields, PeerId, PeerSet } from '#core'
import { gradecastMessage, type GradecastMessage, type Seen, seenMessage } from '#gradecast'

/** What a peer gradecasts after the first epoch. Origins stand for their values, which all have by then. */
export interface Claim {
  /** The path of the group that the leader says it is in. */
  readonly group: string
  readonly origins: PeerSet
}

/** That every correct peer saw a leader gradecast these origins. The claim's group says when, and in which group. */
export interface SeenAllProof {
  readonly leader: PeerId
  readonly origins: PeerSet
  readonly certificate: readonly Endorsement[]
}

export interface ProvenClaim extends Claim {
  readonly proofs: readonly SeenAllProof[]
}

/** `D` is what peers disclose in the first epoch. */
export type SignedMessage<D> =
  GradecastMessage<'disclosure', D> | GradecastMessage<'claim', ProvenClaim> | Seen

/** More levels than any roster's tree has. */
const PATH_LENGTH = 16

export const claimFields = (is: Fields) => ({ group: is.text(PATH_LENGTH), origins: is.peers })

export function provenClaim(is: Fields): Field<ProvenClaim> {
  const proof = is.object({ leader: is.peer, origins: is.peers, certificate: is.certificate })
  return is.object({ ...claimFields(is), proofs: is.list(proof, is.n) })
}

export const signedMessages = <D>(is: Fields, disclosed: Field<D>) =>
  [
    gradecastMessage(is, 'disclosure', disclosed),
    gradecastMessage(is, 'claim', provenClaim(is)),
    seenMessage(is),
  ] as const
