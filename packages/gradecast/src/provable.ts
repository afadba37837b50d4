// Provable gradecast: Di Luna, Anceaume, Bonomi and Querzoni, "Synchronous Byzantine Lattice Agreement in
// O(log(f)) Rounds", section 4.1. Votes are signed, and n−f signatures prove that every correct peer delivered
// the payload, since at least f+1 of the signers are correct and voted to all.
import type { Endorsement, Notary, PeerId, Script } from '#core'
import { exchange, grade, type Gradecast, sendAndEcho } from './gradecast.js'
import { type GradecastMessage, type Seen, seenOf } from './messages.js'

interface SigningContext {
  readonly n: number
  readonly f: number
  readonly notary: Pick<Notary, 'sign' | 'endorses' | 'certifies'>
}

export interface ProvableGradecast<T extends string, P> extends Gradecast<T, P> {
  readonly context: Gradecast<T, P>['context'] & SigningContext
  /** The part of a payload that its proof is about, which is all that a verifier then needs. */
  readonly subject: (leader: PeerId, payload: P) => unknown
}

/** A delivery, with grade 2 if it can be proved and grade 1 if not. */
export interface Provable<P> {
  readonly leader: PeerId
  readonly payload: P
  /** The seen-all proof. Signatures are checked only now, because most proofs are never needed. */
  prove(): readonly Endorsement[] | undefined
}

export function* provableGradecast<T extends string, P>(
  cast: ProvableGradecast<T, P>,
  payload: P | undefined,
): Script<GradecastMessage<T, P>, Provable<P>[]> {
  const { n, f, notary } = cast.context
  const ballot = yield* sendAndEcho(cast, payload)
  const { round } = cast.stage
  const seen = (leader: PeerId, payload: P): Seen => seenOf(round, leader, cast.subject(leader, payload))
  const votes = yield* exchange(
    cast,
    'vote',
    ballot.map((entry) => ({
      ...entry,
      endorsement: notary.sign(seen(entry.leader, entry.payload)).endorsement,
    })),
  )
  return grade(cast, votes).map(({ leader, payload, voters }) => ({
    leader,
    payload,
    prove() {
      const statement = seen(leader, payload)
      const certificate: Endorsement[] = []
      for (const voter of voters) {
        const endorsement = votes.get(voter)?.find((entry) => entry.leader === leader)?.endorsement
        if (endorsement?.signer === voter && notary.endorses(endorsement, statement)) {
          if (certificate.push(endorsement) === n - f) return certificate
        } else cast.stage.step.blame(voter, 'unsigned-vote')
      }
      return undefined
    },
  }))
}

/** Whether a certificate, whoever shows it, proves that every correct peer delivered what `seen` describes. */
export function provesSeenByAll(
  { n, f, notary }: SigningContext,
  certificate: readonly Endorsement[],
  seen: Seen,
): boolean {
  return notary.certifies(certificate, seen, n - f)
}
