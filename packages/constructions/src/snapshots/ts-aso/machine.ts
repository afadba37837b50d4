// A single-writer atomic snapshot from one-shot lattice agreement: asynchronous, for n > 2f crashes.
// Garg, Kumar, Tseng and Zheng, "Amortized Constant Round Atomic Snapshot in Message Passing Systems", appendix C.
//
// A scan takes a tag, gathers the state of a quorum, and proposes it to the agreement with that tag. If no higher
// tag has appeared, the outcome is its view. After a second failure it borrows the view of whoever overtook it.
// The agreement is Faleiro's, whose acceptors need no input. The descriptor lists the departures from the paper.
import { Faleiro } from '#agreement/crash/faleiro/machine'
import type { FaleiroMessage } from '#agreement/crash/faleiro/messages'
import { Poll } from '#agreement/shared/procedures/poll'
import { merged } from '#agreement/shared/procedures/segments'
import { type Procedure, Thread, until } from '#agreement/shared/procedures/thread'
import type { Context, Machine, Operation, PeerId, Step } from '#core'
import type { Json, Lattice } from '#lattice'
import { parseSnapshotOperation, scanResult } from '../operations.js'
import { type State, states, type TsAsoMessage } from './messages.js'

const PHASES = 2

export class TsAso implements Machine<TsAsoMessage> {
  readonly #context: Context<TsAsoMessage>
  readonly #states: Lattice<State>
  readonly #thread = new Thread<TsAsoMessage>()
  readonly #poll = new Poll()
  /** By tag. */
  readonly #agreements = new Map<number, Faleiro>()
  #state: State
  #maxTag = 0
  /** The tag of the last agreement that this peer proposed to, and its outcome. */
  #tag = 0
  #agreed: State | undefined
  /** The view with the highest tag that any peer has published. */
  #lent: { readonly tag: number; readonly view: State }
  #updates = 0

  constructor(context: Context<TsAsoMessage>) {
    this.#context = context
    this.#states = states(context.n)
    this.#state = this.#states.bottom
    this.#lent = { tag: 0, view: this.#state }
  }

  invoke(operation: Operation): Step<TsAsoMessage> {
    const call = parseSnapshotOperation(operation)
    return this.#thread.answer(call.op === 'update' ? this.#update(call.value) : this.#scan())
  }

  *#scan(): Procedure<Json> {
    return scanResult(this.#context, yield* this.#view())
  }

  *#update(value: Json): Procedure<null> {
    const state = this.#states.bottom.with(this.#context.self, { seq: ++this.#updates, value })
    yield* this.#ask({ type: 'write-state', request: this.#poll.open(), state })
    yield* this.#view()
    return null
  }

  *#view(): Procedure<State> {
    for (let phase = 1; phase <= PHASES; phase++) {
      this.#thread.step.measure('phases', phase)
      yield* this.#ask({ type: 'read-tag', request: this.#poll.open() })
      const tag = (this.#tag = Math.max(this.#maxTag, this.#tag + 1))
      yield* this.#ask({ type: 'write-tag', request: this.#poll.open(), tag })
      yield* this.#ask({ type: 'read-state', request: this.#poll.open() })
      const input = this.#state
      yield* this.#ask({ type: 'write-state', request: this.#poll.open(), state: input })
      const view = yield* this.#agree(tag, input)
      yield* this.#ask({ type: 'read-tag', request: this.#poll.open() })
      if (this.#maxTag <= tag) {
        yield* this.#ask({ type: 'write-view', request: this.#poll.open(), tag, view })
        return view
      }
      this.#thread.step.reach('overtaken')
    }
    yield* until(() => this.#lent.tag >= this.#tag)
    this.#thread.step.reach('borrowed-view')
    return this.#lent.view
  }

  /** The handlers take in what the answers hold. */
  *#ask(request: TsAsoMessage): Procedure {
    const { n, f } = this.#context
    this.#thread.step.send('all', request)
    yield* until(() => this.#poll.answered.size >= n - f)
  }

  *#agree(tag: number, input: State): Procedure<State> {
    this.#afterAgreement(tag, this.#agreement(tag).propose(input))
    while (this.#agreed === undefined) yield
    const view = this.#agreed
    this.#agreed = undefined
    return view
  }

  #agreement(tag: number): Faleiro {
    const agreement = this.#agreements.get(tag) ?? new Faleiro({ ...this.#context, lattice: this.#states })
    this.#agreements.set(tag, agreement)
    return agreement
  }

  #afterAgreement(tag: number, step: Step<FaleiroMessage>): void {
    const outputs = this.#thread.step.nest(step, (inner) => ({ type: 'agreement', tag, inner }) as const)
    for (const output of outputs) {
      if (output.type === 'decide') this.#agreed = this.#states.parse(output.value)
    }
  }

  receive(from: PeerId, message: TsAsoMessage): Step<TsAsoMessage> {
    if (message.type === 'agreement') {
      this.#afterAgreement(message.tag, this.#agreement(message.tag).receive(from, message.inner))
      return this.#thread.resume()
    }
    const { step } = this.#thread
    const { request } = message
    if ('state' in message) this.#state = merged(this.#state, message.state)
    if (message.type === 'tag' || message.type === 'write-tag')
      this.#maxTag = Math.max(this.#maxTag, message.tag)
    switch (message.type) {
      case 'read-tag':
        step.send(from, { type: 'tag', request, tag: this.#maxTag })
        break
      case 'read-state':
        step.send(from, { type: 'state', request, state: this.#state })
        break
      case 'write-view':
        if (message.tag >= this.#lent.tag) this.#lent = message
        step.send(from, { type: 'ack', request })
        break
      case 'write-tag':
      case 'write-state':
        step.send(from, { type: 'ack', request })
        break
      case 'tag':
      case 'state':
      case 'ack':
        this.#poll.count(from, request)
    }
    return this.#thread.resume()
  }
}
