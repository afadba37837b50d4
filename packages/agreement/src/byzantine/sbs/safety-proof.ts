// A value is safe if a quorum of acceptors were asked about it and none of them contested it. Two quorums share a
// correct acceptor, who contests all but the first value that it sees of an origin, so no origin has two.
import {
  byzantineQuorum,
  type Context,
  type Contribution,
  digestOf,
  everyPeer,
  type PeerId,
  type PeerSet,
} from '#core'
import type { SafetyProof, Sbs, SbsMessage } from './messages.js'

/** What a proposer asks the acceptors about. */
export type Inquiry = Omit<SafetyProof, 'verdicts'>

export function inquiryOf(n: number, proposer: PeerId, parts: readonly Contribution[]): Inquiry {
  const digests = new Map(parts.map(({ origin, value }) => [origin, digestOf(value)]))
  return { proposer, digests: everyPeer(n).map((origin) => digests.get(origin) ?? null) }
}

export function verdictOn({ proposer, digests }: Inquiry, contested: PeerSet): Sbs<'verdict'> {
  return { type: 'verdict', proposer, request: digestOf(digests), contested }
}

/** Whether the proof, if it is genuine, makes this value safe. */
export function covers({ digests, verdicts }: SafetyProof, { origin, value }: Contribution): boolean {
  return digests[origin] === digestOf(value) && verdicts.every(({ contested }) => !contested.includes(origin))
}

export function isGenuine(proof: SafetyProof, { n, f, notary }: Context<SbsMessage>): boolean {
  const signers = new Set(proof.verdicts.map(({ endorsement }) => endorsement.signer))
  return (
    signers.size >= byzantineQuorum(n, f) &&
    proof.verdicts.every(({ contested, endorsement }) =>
      notary.endorses(endorsement, verdictOn(proof, contested)),
    )
  )
}
