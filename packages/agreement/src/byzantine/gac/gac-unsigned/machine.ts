// Grade And Classify without signatures: one-shot Byzantine lattice agreement, synchronous, for n > 4f.
// Di Luna, Anceaume, Bonomi and Querzoni, "Synchronous Byzantine Lattice Agreement in O(log(f)) Rounds", section 6.
//
// The epochs and groups are those of the signed algorithm. The paper's interactive proof convinces some peers and
// not others, so here nobody shows a proof: each peer works out what every group may use from the votes that it
// counted. Two correct peers' counts differ by at most f, and n > 4f leaves room for three thresholds f apart:
//
//   n−f   admissible in the lower child, so every peer of the group must have counted it;
//   n−2f  counted for classification, and adopted by an upper peer, so every peer must admit it there;
//   f+1   admissible in the upper child, since a correct peer admitted it in the parent.
import { type Context, isSubset, itemAt, type PeerSet, peerSet, type Script, type Stage } from '#core'
import { gradecast, type Graded } from '#gradecast'
import type { Group } from '../../../shared/classifier-tree.js'
import type { Claim } from '../messages.js'
import { decide, fastTree } from '../variant.js'
import type { UnsignedMessage } from './messages.js'

/** The origins that were claimed for a group with at least so many votes. */
function pool(claims: readonly Graded<Claim>[], group: Group, votes: number): PeerSet {
  const backed = claims.filter(
    ({ payload, voters }) => payload.group === group.path && voters.length >= votes,
  )
  return peerSet(backed.flatMap(({ payload }) => payload.origins))
}

export function* gacUnsigned(context: Context<UnsignedMessage>, stage: Stage): Script<UnsignedMessage> {
  const { n, f, self, admits } = context
  const disclosures = yield* gradecast(
    { type: 'disclosure', context, stage, accepts: (_, value) => admits(value) },
    itemAt(stage.proposals, 0),
  )
  let group = fastTree(context)
  let origins = peerSet([self, ...disclosures.filter(({ grade }) => grade === 2).map(({ leader }) => leader)])
  // Claims name values by their origins, so a value is admissible only if every correct peer has delivered it.
  const knownToAll = disclosures.filter(({ voters }) => voters.length >= n - 2 * f)
  /** Every group of this level, since this peer relays for them all. */
  let level = [{ group, admissible: peerSet(knownToAll.map(({ leader }) => leader)) }]

  function accepts(claim: Claim): boolean {
    const admissible = level.some(
      ({ group, admissible }) => group.path === claim.group && isSubset(claim.origins, admissible),
    )
    if (!admissible) stage.step.reach('inadmissible-claim')
    return admissible
  }

  while (!group.isLeaf) {
    const claims = yield* gradecast<'claim', Claim>(
      { type: 'claim', context, stage, accepts: (_, claim) => accepts(claim) },
      { group: group.path, origins },
    )
    const pooled = peerSet([...origins, ...pool(claims, group, n - 2 * f)])
    level = level.flatMap(({ group }) => [
      { group: group.lower, admissible: pool(claims, group, n - f) },
      { group: group.upper, admissible: pool(claims, group, f + 1) },
    ])
    const side = group.sideFor(pooled.length)
    if (side === 'upper') origins = pooled
    group = group.child(side)
    stage.step.reach(`${side}-group`)
  }
  decide(context, stage, origins, new Map(disclosures.map(({ leader, payload }) => [leader, payload])))
}
