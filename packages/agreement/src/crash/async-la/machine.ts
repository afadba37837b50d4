// AsyncLA: one-shot lattice agreement in O(log f) round trips, asynchronous, for a majority that does not crash.
// Zheng, Garg and Kaippallimalil, "Linearizable Replicated State Machines with Lattice Agreement", section III.
//
// Each peer gathers n−f inputs as its view, and descends a tree of classifiers on the view's size. At each level it
// writes its view to a quorum and reads back its group's. If their join is large it writes that too and goes up.
// The tree is one level deeper than printed when f is a power of two; the descriptor lists this and the rest.
import { type Context, type Machine, type PeerId, Step } from '#core'
import type { Json } from '#lattice'
import { Group } from '../../shared/classifier-tree.js'
import { decisionOf } from '../../shared/decision.js'
import { joinViews, type View } from '../view.js'
import { type Ack, type AsyncLaMessage, type Phase, phases, type Request } from './messages.js'

type AsyncLaStep = Step<AsyncLaMessage>

interface RoundTrip {
  readonly phase: Phase
  readonly group: Group
  /** The view that the peer holds. */
  readonly view: View
  readonly acks: Map<PeerId, View>
}

export class AsyncLa implements Machine<AsyncLaMessage> {
  readonly #root: Group
  #inputs: View = []
  #trip: RoundTrip | 'gathering' | 'decided' = 'gathering'

  /** By group, the join of the views written there. */
  readonly #written = new Map<string, View>()
  /** By peer, how far down the tree its latest request was, in phases. */
  readonly #progress: number[] = []

  constructor(private readonly context: Pick<Context, 'n' | 'f' | 'self' | 'lattice'>) {
    const { n, f } = context
    this.#root = Group.root(n - f, n)
  }

  propose(value: Json): AsyncLaStep {
    return new Step<AsyncLaMessage>().send('all', { type: 'input', value })
  }

  receive(from: PeerId, message: AsyncLaMessage): AsyncLaStep {
    switch (message.type) {
      case 'input':
        return this.#onInput(from, message.value)
      case 'ack':
        return this.#onAck(from, message)
      default:
        return this.#onRequest(from, message)
    }
  }

  // Round 0, and the way down the tree (Figure 2).

  #onInput(origin: PeerId, value: Json): AsyncLaStep {
    const { n, f, self } = this.context
    if (this.#trip !== 'gathering') return new Step()
    const view = (this.#inputs = joinViews([this.#inputs, [{ origin, value }]]))
    const enough = view.length >= n - f && view.some((input) => input.origin === self)
    return enough ? this.#enter(this.#root, view) : new Step()
  }

  #enter(group: Group, view: View): AsyncLaStep {
    if (!group.isLeaf) return this.#request('write', group, view)
    this.#trip = 'decided'
    return new Step<AsyncLaMessage>().decide(decisionOf(this.context.lattice, view))
  }

  // The classifier (Figure 1).

  #request(phase: Phase, group: Group, view: View): AsyncLaStep {
    this.#trip = { phase, group, view, acks: new Map() }
    const request: Request =
      phase === 'read' ? { type: phase, group: group.path } : { type: phase, group: group.path, view }
    return new Step<AsyncLaMessage>().send('all', request)
  }

  #onAck(from: PeerId, ack: Ack): AsyncLaStep {
    const { n, f, self } = this.context
    const trip = this.#trip
    if (typeof trip === 'string' || ack.asker !== self) return new Step()
    const { phase, group, view, acks } = trip
    if (ack.phase !== phase || ack.group !== group.path) return new Step()
    if (acks.set(from, ack.view).size < n - f) return new Step()
    const seen = joinViews([view, ...acks.values()])
    switch (phase) {
      case 'write':
        return this.#request('read', group, view)
      case 'read':
        return group.sideFor(seen.length) === 'upper'
          ? this.#request('raise', group, seen)
          : this.#enter(group.lower, view).reach('lower-group')
      case 'raise':
        return this.#enter(group.upper, seen)
    }
  }

  // The store, which answers at any level, before this peer gets there and after it has decided.

  #onRequest(asker: PeerId, request: Request): AsyncLaStep {
    const step: AsyncLaStep = new Step()
    const { type: phase, group } = request
    if (this.#root.find(group)?.isLeaf !== false) return step.blame(asker, 'no-such-group')
    const progress = group.length * phases.length + phases.indexOf(phase)
    if (progress <= (this.#progress[asker] ?? -1)) return step
    this.#progress[asker] = progress
    const view = joinViews([this.#written.get(group) ?? [], request.type === 'read' ? [] : request.view])
    this.#written.set(group, view)
    return step.send(asker, { type: 'ack', asker, phase, group, view })
  }
}
