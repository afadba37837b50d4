// The certified snapshot that this replica holds, the older ones that are still being read from it, and the pruning of the
// history under them.
import { digestOf } from '#core'
import { heightsOf, rankOf } from '#evidence/gsbs/index'
import type { Disk } from '../host.js'
import { batchLimits } from '../limits.js'
import type { Storage } from '../storage/index.js'
import { prune } from '../storage/pruning.js'
import { removeSnapshots, SnapshotFiles } from './files.js'
import { type Certified, chunksIn, type Header } from './format.js'

export interface Held {
  readonly snapshot: Certified
  readonly digest: string
  readonly files: SnapshotFiles
}

/** History is kept for a reader of an older snapshot, but only so many intervals of it, since the reader may be a liar. */
const LENT_INTERVALS = 4

/** At least what a tip takes in a naming, and what stands around each signature. */
const ITEM_BYTES = 100

export class Shelf {
  base: Held | undefined
  /** Whether a part of the base could not be read. */
  isDamaged: boolean
  /** By reader. Each has one at a time, so that its transfer ends however many newer snapshots appear. */
  readonly #loans = new Map<unknown, { readonly held: Held; readonly until: number }>()
  #tidied = ''

  constructor(
    private readonly disk: Disk,
    private readonly storage: Storage,
    private readonly onDamage: () => void,
  ) {
    const snapshot = storage.journal.own('snapshot')
    this.base = snapshot && this.heldOf(snapshot)
    this.isDamaged = storage.store.isLost || storage.origin.hasMetDamage
  }

  /** The history after which a snapshot of this size is due. It keeps the cost of snapshots for each write constant. */
  intervalAfter(header: Header | undefined): number {
    const { snapshotBytes, snapshotRowBytes } = this.storage.context.limits
    // Namings are history too. If all of them could fill an interval, each snapshot would bring about the next.
    const lanes = header?.cut.length ?? 0
    const signatures = this.base?.snapshot.signatures ?? []
    const naming = signatures.reduce(
      (bytes, { signature }) => bytes + signature.length + ITEM_BYTES,
      batchLimits.overheadBytes + (lanes + 1) * ITEM_BYTES,
    )
    return Math.max(
      snapshotBytes,
      1.25 * lanes * naming,
      (header?.bytes ?? 0) / 2 + (header?.rows ?? 0) * snapshotRowBytes,
    )
  }

  heldOf(snapshot: Certified): Held {
    return {
      snapshot,
      digest: digestOf(snapshot.header),
      files: new SnapshotFiles(this.disk, snapshot.header),
    }
  }

  /** Its files are durable. With `floor`, the history under it is given up in the same write. */
  async shelve(held: Held, floor = false): Promise<void> {
    const { journal } = this.storage
    journal.keep('snapshot', held.snapshot)
    if (floor)
      journal.keep('floor', { heights: heightsOf(held.snapshot.header.cut), segment: journal.history.first })
    this.base = held
    this.isDamaged = false
    await journal.durable()
  }

  /** A chunk or the list, of the base or of what the reader was lent before. */
  read(reader: unknown, digest: string, part: number): Uint8Array | undefined {
    const { clock, limits } = this.storage.context
    const held = [this.base, this.#loans.get(reader)?.held].find((each) => each?.digest === digest)
    if (!held || part >= chunksIn(held.snapshot.header)) return undefined
    this.#loans.set(reader, { held, until: clock.now() + limits.loanMs })
    const bytes = held.files.read(part)
    if (!bytes && held === this.base) this.markDamaged()
    return bytes
  }

  release(reader: unknown): void {
    this.#loans.delete(reader)
  }

  markDamaged(): void {
    if (!this.isDamaged)
      this.storage.context.warn('the snapshot is damaged, so it is fetched again or taken anew')
    this.isDamaged = true
    this.onDamage()
  }

  /** Removes what nothing needs any more. Tells whether something holds that up, so that it is worth trying again. */
  async tidy(): Promise<boolean> {
    const { journal, store, context } = this.storage
    const header = this.base?.snapshot.header
    if (!header || this.isDamaged) return false
    for (const [reader, { until }] of this.#loans)
      if (until <= context.clock.now()) this.#loans.delete(reader)
    const lent = [...this.#loans.values()]
      .map(({ held }) => held.snapshot.header)
      .filter((each) => each !== header)
    const recent = lent.filter(
      ({ weight }) => header.weight - weight <= LENT_INTERVALS * this.intervalAfter(header),
    )
    const needed = [store.needed, ...recent.map(({ cut }) => heightsOf(cut))]
    const floor = header.cut.map(({ height }, lane) =>
      Math.min(height, ...needed.map((each) => each[lane] ?? 0)),
    )
    const task = [this.base?.digest, floor, lent.length].join()
    if (task !== this.#tidied) {
      this.#tidied = task
      removeSnapshots(this.disk, rankOf(header.cut), [header, ...lent])
      if (context.limits.keptHistoryBytes < Infinity) {
        store.dropBelow(floor)
        await prune(journal, floor, context.limits.keptHistoryBytes, context)
      }
    }
    return lent.length > 0 || floor.some((height, lane) => height < (header.cut[lane]?.height ?? 0))
  }
}
