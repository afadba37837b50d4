// A single-writer atomic snapshot in amortized constant time: asynchronous, over ordered links, for n > 2f crashes.
// Garg, Kumar, Tseng and Zheng, "Amortized Constant Round Atomic Snapshot in Message Passing Systems", section 3.2.
//
// Every value carries a tag and is relayed by all. A lattice operation writes a tag to a quorum, and waits until a
// quorum has sent the same values up to that tag. It is good if no higher tag has appeared, and the views of good
// operations form a chain. A peer that is overtaken three times borrows a good view from another.
// The descriptor lists where this departs from the printed algorithm.
import { Poll } from '#agreement/shared/procedures/poll'
import type { Segments } from '#agreement/shared/procedures/segments'
import { type Procedure, Thread, until } from '#agreement/shared/procedures/thread'
import { type Context, type Machine, type Operation, type PeerId, type Step } from '#core'
import type { Json } from '#lattice'
import { parseSnapshotOperation, scanResult } from '../operations.js'
import type { AcAsoMessage, Written } from './messages.js'
import { Views } from './views.js'

const PHASES = 3

export class AcAso implements Machine<AcAsoMessage> {
  readonly #context: Context<AcAsoMessage>
  readonly #thread = new Thread<AcAsoMessage>()
  readonly #poll = new Poll()
  readonly #views: Views
  #maxTag = 0
  /** The largest among the answers to the latest `read-tag`. */
  #readTag = 0
  /** The good view with the highest tag that any peer has announced. */
  #lent: { readonly tag: number; readonly view: Segments<Json> } | undefined
  #operations = 0

  constructor(context: Context<AcAsoMessage>) {
    this.#context = context
    this.#views = new Views(context.n, context.self)
  }

  invoke(operation: Operation): Step<AcAsoMessage> {
    const call = parseSnapshotOperation(operation)
    this.#thread.step.measure('operations', ++this.#operations)
    return this.#thread.answer(call.op === 'update' ? this.#update(call.value) : this.#scan())
  }

  *#update(value: Json): Procedure<null> {
    const { self } = this.#context
    const tag = yield* this.#readLargestTag()
    this.#onValue(self, { type: 'value', writer: self, tag: tag + 1, value })
    // Whoever first writes a tag has thus had a good operation with the one before, which others can borrow.
    yield* this.#lattice(tag)
    yield* this.#renew(Math.max(tag + 1, this.#maxTag))
    return null
  }

  *#scan(): Procedure<Json> {
    const tag = yield* this.#readLargestTag()
    return scanResult(this.#context, yield* this.#renew(tag))
  }

  /** Gives the view if the operation is good. It is dropped half way once `isMoot` holds. */
  *#lattice(tag: number, isMoot = (): boolean => false): Procedure<Segments<Json> | undefined> {
    const { n, f, self } = this.#context
    this.#thread.step.send('all', { type: 'write-tag', request: this.#poll.open(), tag })
    yield* until(() => isMoot() || (this.#hasQuorum() && this.#views.equivalents(tag) >= n - f))
    if (isMoot() || this.#maxTag > tag) return undefined
    this.#thread.step.send('all', { type: 'good', tag })
    return this.#views.from(self, tag)
  }

  *#renew(firstTag: number): Procedure<Segments<Json>> {
    for (let phase = 1, tag = firstTag; ; phase++, tag = this.#maxTag) {
      this.#thread.step.measure('renewalPhases', phase)
      const view = yield* this.#lattice(tag)
      if (view) return view
      if (phase === PHASES) return yield* this.#borrow(tag)
      this.#thread.step.reach('overtaken')
    }
  }

  /** The lender may be killed before its message leaves, so the peer tries on its own while it waits. */
  *#borrow(tag: number): Procedure<Segments<Json>> {
    const loan = (): Segments<Json> | undefined =>
      this.#lent && this.#lent.tag >= tag ? this.#lent.view : undefined
    this.#thread.step.reach('borrowed-view')
    for (let view = loan(), retries = 1; ; retries++) {
      if (view) return view
      this.#thread.step.measure('retries', retries)
      view = (yield* this.#lattice(this.#maxTag, () => loan() !== undefined)) ?? loan()
    }
  }

  *#readLargestTag(): Procedure<number> {
    this.#readTag = 0
    this.#thread.step.send('all', { type: 'read-tag', request: this.#poll.open() })
    yield* until(() => this.#hasQuorum())
    return this.#readTag
  }

  #hasQuorum(): boolean {
    return this.#poll.answered.size >= this.#context.n - this.#context.f
  }

  receive(from: PeerId, message: AcAsoMessage): Step<AcAsoMessage> {
    const { step } = this.#thread
    switch (message.type) {
      case 'value':
        this.#onValue(from, message)
        break
      case 'write-tag':
        this.#maxTag = Math.max(this.#maxTag, message.tag)
        // The echo goes first: whoever hears of a later value from this peer must have heard of the tag.
        step.send('all', { type: 'echo-tag', tag: message.tag })
        step.send(from, { type: 'write-ack', request: message.request })
        break
      case 'echo-tag':
        this.#maxTag = Math.max(this.#maxTag, message.tag)
        break
      case 'read-tag':
        step.send(from, { type: 'read-ack', request: message.request, tag: this.#maxTag })
        break
      case 'read-ack':
        if (this.#poll.count(from, message.request)) this.#readTag = Math.max(this.#readTag, message.tag)
        break
      case 'write-ack':
        this.#poll.count(from, message.request)
        break
      case 'good':
        if (message.tag >= (this.#lent?.tag ?? 0))
          this.#lent = { tag: message.tag, view: this.#views.from(from, message.tag) }
    }
    return this.#thread.resume()
  }

  #onValue(from: PeerId, written: Written): void {
    if (this.#views.add(from, written)) this.#thread.step.send('all', written)
  }
}
