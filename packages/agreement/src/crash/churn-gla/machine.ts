// Long-lived lattice agreement among peers that never stop entering and leaving, for crashes.
// Attiya, Kumari, Somani and Welch, "Store-Collect in the Presence of Continuous Churn with Application to
// Snapshots and Lattice Agreement", section 6.3.
//
// A proposer updates a snapshot with the join of its inputs, scans it, and decides the join. Messages take at most a
// delay that no peer knows, within which only a share of the peers may enter or leave. Beyond that share even
// safety is lost. The descriptor lists where this departs from the printed algorithms.
import type { Machine, Operation, PeerId, Step } from '#core'
import type { Json } from '#lattice'
import { type Procedure, Thread } from '../../shared/procedures/thread.js'
import type { ChurnMessage } from './messages.js'
import { parseChurnOperation } from './operations.js'
import { Snapshot } from './snapshot.js'
import { type ChurnContext, StoreCollect } from './store-collect.js'

export class ChurnGla implements Machine<ChurnMessage> {
  readonly #context: ChurnContext
  readonly #thread = new Thread<ChurnMessage>()
  readonly #memory: StoreCollect
  readonly #snapshot: Snapshot
  /** The join of this peer's inputs. */
  #proposed: Json
  /** Whether there are inputs that no update has begun to write. */
  #isBehind = false

  constructor(context: ChurnContext) {
    this.#context = context
    this.#memory = new StoreCollect(context, this.#thread)
    this.#snapshot = new Snapshot(context, this.#thread, this.#memory)
    this.#proposed = context.lattice.bottom
  }

  propose(value: Json): Step<ChurnMessage> {
    this.#proposed = this.#context.lattice.join(this.#proposed, value)
    this.#isBehind = true
    return this.#thread.run(this.#agree())
  }

  /** Inputs that come during a proposal, or before the peer has joined, make up the next one together. */
  *#agree(): Procedure {
    if (!this.#isBehind || this.#memory.presence !== 'joined') return
    this.#isBehind = false
    yield* this.#snapshot.update(this.#proposed)
    yield* this.#learn()
  }

  *#learn(): Procedure<Json> {
    const value = yield* this.#snapshot.scan()
    this.#thread.step.decide({ value })
    return value
  }

  invoke(operation: Operation): Step<ChurnMessage> {
    const step = this.#thread.answer(this.#operate(parseChurnOperation(operation).op))
    return step.merge(this.#thread.run(this.#agree()))
  }

  /** An operation that makes no sense where the peer stands returns false. A peer that has left cannot come back. */
  *#operate(op: 'enter' | 'leave' | 'read'): Procedure<Json> {
    if (this.#memory.presence !== (op === 'enter' ? 'outside' : 'joined')) return false
    if (op === 'read') return { value: yield* this.#learn() }
    if (op === 'enter') yield* this.#memory.enter()
    else this.#memory.leave()
    return true
  }

  receive(from: PeerId, message: ChurnMessage): Step<ChurnMessage> {
    this.#memory.receive(from, message)
    return this.#thread.resume()
  }
}
