// The atomic snapshot over store-collect (Algorithm 7). Only the join of a scan is ever used, so that is what it keeps.
import { everyPeer } from '#core'
import type { Json } from '#lattice'
import { joinValues } from '../../shared/decision.js'
import type { Procedure, Thread } from '../../shared/procedures/thread.js'
import type { ChurnMessage, Stored, View } from './messages.js'
import type { ChurnContext, StoreCollect } from './store-collect.js'

function sameUpdates(a: View, b: View): boolean {
  return a.every((segment, peer) => (segment?.value.updates ?? 0) === (b[peer]?.value.updates ?? 0))
}

export class Snapshot {
  #own: Stored

  constructor(
    private readonly context: ChurnContext,
    private readonly thread: Thread<ChurnMessage>,
    private readonly memory: StoreCollect,
  ) {
    const { bottom } = context.lattice
    this.#own = {
      value: bottom,
      updates: 0,
      scans: 0,
      scanned: bottom,
      scansSeen: everyPeer(context.n).map(() => 0),
    }
  }

  /** The join of all peers' values at one instant. */
  *scan(): Procedure<Json> {
    const { self, lattice } = this.context
    const scans = this.#own.scans + 1
    yield* this.#store({ scans })
    let view = yield* this.memory.collect()
    for (let failures = 0; ; failures++) {
      this.thread.step.measure('failedDoubleCollects', failures)
      const earlier = view
      view = yield* this.memory.collect()
      const records = view.flatMap((segment) => (segment ? [segment.value] : []))
      if (sameUpdates(earlier, view)) return joinValues(lattice, records)
      // An update that saw this scan begin made a scan of its own entirely within this one.
      const lender = records.find(({ scansSeen }) => scansSeen[self] === scans)
      if (lender === undefined) continue
      this.thread.step.reach('borrowed-scan')
      return lender.scanned
    }
  }

  *update(value: Json): Procedure {
    const scansSeen = (yield* this.memory.collect()).map((segment) => segment?.value.scans ?? 0)
    const scanned = yield* this.scan()
    yield* this.#store({ value, updates: this.#own.updates + 1, scanned, scansSeen })
  }

  #store(change: Partial<Stored>): Procedure {
    this.#own = { ...this.#own, ...change }
    return this.memory.store(this.#own)
  }
}
