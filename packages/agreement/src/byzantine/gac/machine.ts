// Grade And Classify: one-shot Byzantine lattice agreement with signatures, synchronous, for n > 3f.
// Di Luna, Anceaume, Bonomi and Querzoni, "Synchronous Byzantine Lattice Agreement in O(log(f)) Rounds",
// sections 4 and 5.
//
// An epoch is one provable gradecast from every peer. The first holds each peer to one value. In each later one,
// the peers of a group pool their values and go down the classifier tree: those who count many adopt them all and
// go to the upper child, and the rest keep their own and go to the lower. Seen-all proofs stop a liar from giving
// the lower child a value that the upper child lacks.
// The descriptors list where this departs from the printed algorithm.
import { type Context, type PeerId, type PeerSet, peerSet, type Script, type Stage } from '#core'
import { type Provable, provableGradecast } from '#gradecast'
import type { Group } from '../../shared/classifier-tree.js'
import { Admissibility, coverOf, subjectOf } from './admissibility.js'
import type { ProvenClaim, SeenAllProof, SignedMessage } from './messages.js'

export interface Agreement<D> {
  readonly context: Pick<Context, 'n' | 'f' | 'self' | 'notary'>
  readonly stage: Stage
  readonly root: Group
  /** Whether a peer leaves the first epoch with every value that got grade 2, or with its own alone. */
  readonly collects: boolean
  readonly accepts: (origin: PeerId, disclosed: D) => boolean
}

export interface Outcome<D> {
  /** By origin. It has every value that any correct peer decides. */
  readonly disclosed: ReadonlyMap<PeerId, D>
  /** The origins that this peer decides, with the proof that all correct peers know their values. */
  readonly decided: ProvenClaim
  /** Checks another peer's `decided`. */
  readonly admits: (decided: ProvenClaim) => boolean
}

export function* gradeAndClassify<D>(
  agreement: Agreement<D>,
  input: D,
): Script<SignedMessage<D>, Outcome<D>> {
  const { context, stage, root, collects, accepts } = agreement
  const admissibility = new Admissibility(context, stage.round)
  const admitsAt = (level: number, claim: ProvenClaim): boolean => {
    const group = root.find(claim.group)
    const admissible = group?.level === level && admissibility.admits(group, claim)
    if (!admissible) stage.step.reach('inadmissible-claim')
    return admissible
  }

  const disclosures = yield* provableGradecast(
    { type: 'disclosure', context, stage, accepts, subject: (leader) => subjectOf(null, [leader]) },
    input,
  )
  const proofs = disclosures
    .filter(({ leader }) => collects || leader === context.self)
    .flatMap((disclosure) => proofOf(disclosure, [disclosure.leader]))
  const collected = peerSet([context.self, ...proofs.map(({ leader }) => leader)])
  let claim: ProvenClaim = { group: root.path, origins: collected, proofs }

  for (let group = root; !group.isLeaf;) {
    // A claim is relayed only if all of it is admissible, so all that is delivered is.
    const claims = yield* provableGradecast<'claim', ProvenClaim>(
      {
        type: 'claim',
        context,
        stage,
        accepts: (_, other) => admitsAt(group.level, other),
        subject: (_, other) => subjectOf(other.group, other.origins),
      },
      claim,
    )
    const fellows = claims.filter(({ payload }) => payload.group === group.path)
    const pooled = peerSet([...claim.origins, ...fellows.flatMap(({ payload }) => payload.origins)])
    const side = group.sideFor(pooled.length)
    group = group.child(side)
    if (side === 'upper') {
      const offered = [...claim.proofs, ...fellows.flatMap(({ payload }) => payload.proofs)]
      claim = { group: group.path, origins: pooled, proofs: coverOf(pooled, offered) }
    } else {
      const { origins } = claim
      const own = fellows.filter(({ leader }) => leader === context.self)
      claim = { group: group.path, origins, proofs: own.flatMap((delivery) => proofOf(delivery, origins)) }
    }
    stage.step.reach(`${side}-group`)
  }

  return {
    disclosed: new Map(disclosures.map(({ leader, payload }) => [leader, payload])),
    decided: claim,
    admits: (decided) => admitsAt(root.depth, decided),
  }
}

/** One proof, or none if the grade was 1. */
function proofOf(delivery: Provable<unknown>, origins: PeerSet): SeenAllProof[] {
  const certificate = delivery.prove()
  return certificate ? [{ leader: delivery.leader, origins, certificate }] : []
}
