// LA_β: one-shot lattice agreement in about lg f rounds, synchronous, for any number of crashes.
// Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 3.2.1.
//
// After one broadcast, peers differ only in whom they did not hear, and there are at most f of those. They run LA_α
// on these sets, and each joins the inputs of the peers outside the set that it ends with.
// Inputs are left out by sender, where the paper leaves them out by value; the descriptor says why.
import {
  type Context,
  type Contribution,
  everyPeer,
  type Inbox,
  isSubset,
  type PeerSet,
  peerSet,
  type RoundMachine,
  Step,
} from '#core'
import type { Json } from '#lattice'
import { decisionOf } from '../../shared/decision.js'
import { Descent, type RankedLattice } from '../la-alpha/descent.js'
import type { BetaMessage } from './messages.js'

const failureSets: RankedLattice<PeerSet> = {
  joinAll: (sets) => peerSet(sets.flat()),
  comparable: (a, b) => isSubset(a, b) || isSubset(b, a),
  rank: (set) => set.length,
}

export class LaBeta implements RoundMachine<BetaMessage> {
  finished = false
  #input: Json
  #inputs: readonly Contribution[] = []
  /** Present from the end of round 1. */
  #failures: Descent<PeerSet> | undefined

  constructor(private readonly context: Pick<Context, 'n' | 'f' | 'lattice'>) {
    this.#input = context.lattice.bottom
  }

  propose(value: Json): void {
    this.#input = value
  }

  open(round: number): Step<BetaMessage> {
    const step = new Step<BetaMessage>()
    return this.#failures
      ? step.send('all', { type: 'position', round, ...this.#failures.position })
      : step.send('all', { type: 'input', round, value: this.#input })
  }

  close(_round: number, inbox: Inbox<BetaMessage>): Step<BetaMessage> {
    const step = new Step<BetaMessage>()
    this.#failures?.classify(
      [...inbox.values()].map(({ message }) => message).filter((message) => message.type === 'position'),
    )
    const failures = (this.#failures ??= this.#afterInputs(inbox))
    // The sets in a leaf are equal, so the round that would find them so is not run.
    if (failures.state === 'descending' && !failures.atLeaf) return step
    this.finished = true
    const failed = failures.position.value
    const kept = this.#inputs.filter(({ origin }) => !failed.includes(origin))
    if (kept.length < this.#inputs.length) step.reach('input-left-out')
    return step.decide(decisionOf(this.context.lattice, kept))
  }

  #afterInputs(inbox: Inbox<BetaMessage>): Descent<PeerSet> {
    const { n, f } = this.context
    this.#inputs = [...inbox].flatMap(([origin, { message }]) =>
      message.type === 'input' ? [{ origin, value: message.value }] : [],
    )
    const unheard = everyPeer(n).filter((peer) => inbox.get(peer)?.message.type !== 'input')
    return new Descent(failureSets, Math.max(f, 1), unheard)
  }
}
