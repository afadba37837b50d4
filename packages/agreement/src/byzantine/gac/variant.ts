// Where the variants of Grade And Classify start in the tree, and how they decide at a leaf.
import type { PeerId, PeerSet, Setting, Stage } from '#core'
import type { Json } from '#lattice'
import { Group } from '../../shared/classifier-tree.js'
import { decisionOf } from '../../shared/decision.js'

export type Size = Pick<Setting, 'n' | 'f'>

/** For peers that leave the first epoch with the values of all the correct ones. */
export function fastTree({ n, f }: Size): Group {
  return Group.root(n - f, n)
}

/** An origin lacks a value only if a correct peer's message came late, or more than f peers are faulty. */
export function decide(
  { lattice }: Setting,
  stage: Stage,
  origins: PeerSet,
  disclosed: ReadonlyMap<PeerId, Json>,
): void {
  const parts = [...disclosed].map(([origin, value]) => ({ origin, value }))
  stage.step.decide(
    decisionOf(
      lattice,
      parts.filter(({ origin }) => origins.includes(origin)),
    ),
  )
}
