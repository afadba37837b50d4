// Generalised Byzantine lattice agreement with signatures, synchronous, for n > 3f.
// Di Luna, Anceaume, Bonomi and Querzoni, "Synchronous Byzantine Lattice Agreement in O(log(f)) Rounds", section 7.
//
// Time is cut into terms, each of which runs one agreement of `gac-fast`. A peer's input is its new values joined
// with its last decision. Every correct input is in every correct decision, so each decision of a term is above
// all those of the term before.
//
// An input names the last decision by its origins and their seen-all proofs, so messages do not grow with history.
// The descriptor lists where else this departs from the printed algorithm.
import type { Context, Contribution, PeerId, PeerSet, Script, Stage } from '#core'
import type { Json } from '#lattice'
import { decisionOf } from '../../../shared/decision.js'
import { fitting } from '../../../shared/fitting.js'
import { disclosureBytes } from '../limits.js'
import { gradeAndClassify, type Outcome } from '../machine.js'
import { fastTree } from '../variant.js'
import { BATCH_LENGTH, type SyncGlaMessage, type TermInput } from './messages.js'

/** An input, as far as this peer has not decided it yet. Deciding empties it, which lets go of all before it. */
interface Undecided {
  readonly parts: Contribution[]
  readonly earlier: Undecided[]
}

export function* syncGla(context: Context<SyncGlaMessage>, stage: Stage): Script<SyncGlaMessage> {
  const { n, lattice, admits } = context
  const root = fastTree(context)
  const batchLength = (values: readonly Json[]): number => fitting(values, BATCH_LENGTH, disclosureBytes(n))
  let decision = lattice.bottom
  let last: Outcome<TermInput> | undefined
  let inputs: ReadonlyMap<PeerId, Undecided> = new Map()
  /** Left out of a decision, and so faulty. Refusing them stops liars from hoarding a chain of undecided inputs. */
  const shunned = new Set<PeerId>()

  function accepts(origin: PeerId, { batch, previous }: TermInput): boolean {
    const fits = batchLength(batch) === batch.length && batch.every((value) => admits(value))
    return fits && !shunned.has(origin) && (previous === null || last?.admits(previous) === true)
  }

  for (;;) {
    const start = stage.round
    // Other rounds end as soon as they can. This one keeps terms to the clock, while proposals gather.
    yield null
    const batch = stage.proposals.splice(0, batchLength(stage.proposals))
    if (stage.proposals.length > 0) stage.step.reach('full-batch')
    last = yield* gradeAndClassify(
      { context, stage, root, collects: true, accepts },
      { batch, previous: last?.decided ?? null },
    )
    inputs = linked(last.disclosed, inputs)
    const { origins } = last.decided
    for (let peer = 0; peer < n; peer++) if (!origins.includes(peer)) shunned.add(peer)

    const { value, parts } = decisionOf(lattice, take(named(origins, inputs)))
    decision = lattice.join(decision, value)
    stage.step.decide({ value: decision, parts }).measure('roundsPerDecision', stage.round - start)
  }
}

function named(origins: PeerSet, inputs: ReadonlyMap<PeerId, Undecided>): Undecided[] {
  return origins.flatMap((origin) => inputs.get(origin) ?? [])
}

function linked(
  disclosed: ReadonlyMap<PeerId, TermInput>,
  before: ReadonlyMap<PeerId, Undecided>,
): Map<PeerId, Undecided> {
  return new Map(
    [...disclosed].map(([origin, { batch, previous }]) => [
      origin,
      { parts: batch.map((value) => ({ origin, value })), earlier: named(previous?.origins ?? [], before) },
    ]),
  )
}

/** Empties the inputs and all that they name, and returns what was in them. */
function take(inputs: readonly Undecided[]): Contribution[] {
  return inputs.flatMap(({ parts, earlier }) => [...take(earlier.splice(0)), ...parts.splice(0)])
}
