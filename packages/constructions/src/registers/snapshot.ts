// A Byzantine linearizable snapshot over single-writer registers, for n > 2f (Algorithms 2 and 3).
//
// In each instance the peers broadcast what they have collected, and then whose collects they have, until n−f name
// the same peers. Everyone leaves an instance with the least such outcome that has been saved, which puts it below
// all outcomes of the next. A scan runs instances until one covers what had been written when it began.
import { type Context, digestOf, everyPeer, type PeerId } from '#core'
import type { Broadcast } from './broadcast.js'
import { covers, type Entries, type Entry, EntryReader, seqsOf, signedForm, supremum } from './entries.js'
import { Instance } from './instance.js'
import { type Content, type Delivery, savedRegister } from './messages.js'
import { poll, type Process, type Program, read, write } from './process.js'

export class Snapshot {
  readonly #reader: EntryReader
  /** Always as in this peer's `collected` register. */
  #collected: Entries
  #instances = 0
  #updates = 0

  constructor(
    private readonly context: Context<Content>,
    private readonly process: Pick<Process, 'step'>,
    private readonly channels: Broadcast,
    admits: (owner: PeerId, content: Entry['content']) => boolean = () => true,
  ) {
    this.#reader = new EntryReader(context, admits)
    this.#collected = everyPeer(context.n).map(() => null)
  }

  *update(written: Pick<Entry['content'], 'value' | 'deliveries'>): Program {
    const { self, notary } = this.context
    yield* this.#collect()
    const content = {
      type: 'entry',
      seq: ++this.#updates,
      after: seqsOf(this.#collected),
      ...written,
    } as const
    const entry = { content, signed: notary.sign(content).signed, digest: digestOf(content) }
    yield* this.#raise(this.#collected.with(self, entry))
  }

  *scan(): Program<Entries> {
    yield* this.#collect()
    const due = this.#collected
    for (;;) {
      const outcome = yield* this.#runInstance()
      if (covers(outcome, due)) return outcome
      this.process.step.reach('stale-instance')
    }
  }

  /** Joins the next instance if another peer has begun it. A liar alone cannot make this peer skip ahead. */
  *help(): Program {
    yield* this.channels.refresh()
    const next = this.#instances + 1
    const { channels } = this.channels
    if (
      channels.includes(next) ||
      (channels.some((channel) => channel > next) && (yield* this.#leastSaved(next)))
    ) {
      yield* this.#runInstance()
    }
  }

  *#collect(): Program {
    let entries = this.#collected
    for (let peer = 0; peer < this.context.n; peer++) {
      const content = (yield* read(peer, 'collected'))?.message
      if (content?.type !== 'collected') continue
      const theirs = this.#reader.open(content.entries)
      if (theirs) entries = supremum(entries, theirs)
      else this.process.step.blame(peer, 'invalid-collect')
    }
    yield* this.#raise(entries)
  }

  *#raise(entries: Entries): Program {
    if (covers(this.#collected, entries)) return
    this.#collected = supremum(this.#collected, entries)
    yield* write({ type: 'collected', entries: signedForm(this.#collected) })
  }

  *#runInstance(): Program<Entries> {
    const instance = new Instance(++this.#instances, this.context, this.#reader)
    yield* this.#collect()
    instance.take(
      yield* this.channels.broadcast(instance.channel, 0, { entries: signedForm(this.#collected) }),
    )
    const announced = { rounds: 0, senders: 0 }
    const stable = yield* poll(() => this.#sweep(instance, announced))
    // Whoever saves something less after this look starts the next instance after `stable` formed, and collects it.
    const saved = yield* this.#leastSaved(instance.channel)
    const least = saved && covers(stable.entries, saved.entries) ? saved : stable
    yield* write({ type: 'saved', instance: instance.channel, proof: least.proof })
    yield* this.#raise(least.entries)
    return least.entries
  }

  /** Takes what the peers have sent, and answers it. Gives a stable instance, if it has or finds one. */
  *#sweep(instance: Instance, announced: { rounds: number; senders: number }): Program<Instance | undefined> {
    const { n, f } = this.context
    const { channel } = instance
    const saved = yield* this.#leastSaved(channel)
    if (saved) {
      this.process.step.reach('saved-snapshot')
      return saved
    }
    yield* this.channels.refresh()
    const before = instance.proof.length
    for (let origin = 0; origin < n; origin++) {
      const delivery = yield* this.channels.pull({ origin, channel, index: instance.nextIndex(origin) })
      if (delivery && instance.take(delivery) && instance.isStable) return instance
    }
    yield* this.#raise(instance.entries)
    const { senders } = instance
    if (senders.length >= n - f && senders.length > announced.senders) {
      announced.senders = senders.length
      this.process.step.measure('senderRounds', ++announced.rounds)
      yield* this.channels.broadcast(channel, announced.rounds, { senders })
    }
    // What was taken may have unblocked a message that is in a register already.
    return instance.proof.length > before ? yield* this.#sweep(instance, announced) : undefined
  }

  *#leastSaved(channel: number): Program<Instance | undefined> {
    let least: Instance | undefined
    for (let peer = 0; peer < this.context.n; peer++) {
      const content = (yield* read(peer, savedRegister(channel)))?.message
      if (content?.type !== 'saved') continue
      const saved = this.#replay(channel, content.proof)
      if (!saved) this.process.step.blame(peer, 'invalid-proof')
      else if (!least || covers(least.entries, saved.entries)) least = saved
    }
    return least
  }

  #replay(channel: number, proof: readonly Delivery[]): Instance | undefined {
    const instance = new Instance(channel, this.context, this.#reader)
    const isGenuine = proof.every(
      (delivery) => this.channels.isCertified(delivery) && instance.take(delivery),
    )
    return isGenuine && instance.isStable ? instance : undefined
  }
}
