// Which values a group may use. A value is admissible in a lower child only if every correct peer saw it in the
// parent, so that whoever went to the upper child has it. An upper child admits what its parent does.
import { type Context, equalData, isSubset, type PeerId, type PeerSet, union } from '#core'
import { GRADECAST_ROUNDS, provesSeenByAll, type Seen, seenOf } from '#gradecast'
import type { Group } from '../../shared/classifier-tree.js'
import type { ProvenClaim, SeenAllProof } from './messages.js'

/** What the votes for a gradecast sign. The disclosures come before there is any group. */
export function subjectOf(group: string | null, origins: PeerSet): unknown {
  return { group, origins }
}

/** The group whose gradecasts prove values for this one: the last that it left by the lower side. */
export function anchorOf(group: Group): Group | undefined {
  return group.parent && (group.side === 'lower' ? group.parent : anchorOf(group.parent))
}

/** The proofs that are needed for some origins, out of many that overlap. */
export function coverOf(origins: PeerSet, proofs: readonly SeenAllProof[]): SeenAllProof[] {
  const unproved = new Set(origins)
  return proofs.filter((proof) => proof.origins.filter((origin) => unproved.delete(origin)).length > 0)
}

/** Checks claims in one agreement. Its answers are the same at every peer. */
export class Admissibility {
  readonly #context: Pick<Context, 'n' | 'f' | 'notary'>
  readonly #firstRound: number
  /** The last valid proof for each anchor and leader. Most claims repeat those of others. */
  readonly #checked = new Map<string, SeenAllProof>()

  constructor(context: Pick<Context, 'n' | 'f' | 'notary'>, firstRound: number) {
    this.#context = context
    this.#firstRound = firstRound
  }

  /**
   * Only the latest proof of each value is needed: a correct peer echoed the gradecast that it is about, and so
   * had checked the one before.
   */
  admits(group: Group, { origins, proofs }: ProvenClaim): boolean {
    const anchor = anchorOf(group)
    const proved = proofs.reduce<PeerSet>((all, proof) => union(all, proof.origins), [])
    return isSubset(origins, proved) && proofs.every((proof) => this.#isValid(anchor, proof))
  }

  #isValid(anchor: Group | undefined, proof: SeenAllProof): boolean {
    const key = JSON.stringify([anchor?.path, proof.leader])
    if (equalData(this.#checked.get(key), proof)) return true
    const valid = provesSeenByAll(
      this.#context,
      proof.certificate,
      this.#seen(anchor, proof.leader, proof.origins),
    )
    if (valid) this.#checked.set(key, proof)
    return valid
  }

  #seen(anchor: Group | undefined, leader: PeerId, origins: PeerSet): Seen {
    const epoch = anchor ? anchor.level + 1 : 0
    const lastRound = this.#firstRound + GRADECAST_ROUNDS * (epoch + 1) - 1
    return seenOf(lastRound, leader, subjectOf(anchor?.path ?? null, origins))
  }
}
