// One-shot Byzantine lattice agreement without signatures, synchronous, for n > 3f, in O(√f) rounds.
// Zheng and Garg, "Byzantine Lattice Agreement in Synchronous Systems".
//
// In each iteration every peer gradecasts its estimate, decides it if it is comparable with all that got grade 2,
// and then joins those. A liar can only gradecast a join of what was delivered in the iteration before. To keep a
// value from the correct peers for later, it must get a grade below 2 from all of them, and is never heard again.
// The descriptor lists where this departs from the printed algorithm.
import { type Context, type Contribution, itemAt, type PeerId, type Script, type Stage } from '#core'
import { gradecast } from '#gradecast'
import { decisionOf } from '../../../shared/decision.js'
import type { ZgSyncMessage } from './messages.js'
import { type Estimate, estimateOf, inSafeLattice, isWithin, joinOf, partsOf } from './safe-lattice.js'

/** The iterations within which every correct peer decides, if so many peers are faulty. */
function iterationsFor(faulty: number): number {
  return 2 * Math.ceil(Math.sqrt(faulty)) + 2
}

export function* zgSync(context: Context<ZgSyncMessage>, stage: Stage): Script<ZgSyncMessage> {
  const { n, f, self, lattice, admits } = context
  let estimate = estimateOf([{ origin: self, value: itemAt(stage.proposals, 0) }])
  let safeValues: readonly Estimate[] | undefined
  let decided = false
  const ignored = new Set<PeerId>()

  function accepts(leader: PeerId, parts: readonly Contribution[]): boolean {
    const safe = safeValues
      ? parts.every(({ value }) => admits(value)) && inSafeLattice(estimateOf(parts), safeValues)
      : parts.length === 1 && parts.every(({ origin, value }) => origin === leader && admits(value))
    if (!safe) stage.step.reach('unsafe-estimate')
    return safe
  }

  // A peer that has decided goes on to the end, because the others need its echoes and votes.
  for (let iteration = 1; iteration <= iterationsFor(f); iteration++) {
    const graded = yield* gradecast({ type: 'estimate', context, stage, accepts, ignored }, partsOf(estimate))
    const certain = graded.filter(({ grade }) => grade === 2)
    const values = certain.map(({ payload }) => estimateOf(payload))
    if (certain.length < graded.length) stage.step.reach('grade-1')

    for (let peer = 0; peer < n; peer++) if (!certain.some(({ leader }) => leader === peer)) ignored.add(peer)
    safeValues = graded.map(({ payload }) => estimateOf(payload))
    if (!decided && values.every((value) => isWithin(value, estimate) || isWithin(estimate, value))) {
      decided = true
      stage.step.decide(decisionOf(lattice, partsOf(estimate)))
      if (iteration > 2) stage.step.reach('late-decision')
    }
    estimate = joinOf([estimate, ...values])
  }
}
