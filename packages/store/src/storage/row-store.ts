// The objects' rows. They follow from the journal, so they are written behind it, in checkpoints. Some of those are kept,
// for snapshots and for reads as of an earlier cut.
import { equalData } from '#core'
import { isUnder } from '#evidence/gsbs/index'
import type { Disk } from '../host.js'
import type { Context } from '../pacer.js'
import { SnapshotDamage } from '../snapshots/files.js'
import type { Extent, Origin } from './origin.js'
import { Tree } from './tree.js'
import type { Snapshot } from './view.js'

/** What the rows were computed from, besides the journal. If any of it changes they are computed again. */
export interface Recipe {
  readonly cluster: string
  /** By name, the digest of each module that defines a type. */
  readonly types: Readonly<Record<string, string>>
}

export interface RowsLabel extends Extent {
  readonly recipe: Recipe
  /** The journal's number at the time. */
  readonly journal: number
}

/** The label is empty while the rows are being made afresh. */
export type RowTree = Tree<Partial<RowsLabel>>

export interface Checkpoint extends Extent {
  readonly rows: Snapshot
  heldSince?: number
  heldUntil: number
  renewableUntil?: number
}

export function rowsOn(disk: Disk, context: Context): RowTree {
  return new Tree(disk, 'rows', context)
}

export class RowStore {
  #checkpoints: Checkpoint[] = []

  private constructor(
    readonly tree: RowTree,
    public label: RowsLabel,
    private readonly context: Context,
    /** There are no rows, and none can be made until a peer has given a snapshot. */
    readonly isLost = false,
  ) {
    if (!isLost) this.#keep()
  }

  /** Begins again from the origin unless the rows are sound, of this recipe, and no lower than the history's floor. */
  static async open(
    tree: RowTree,
    recipe: Recipe,
    floor: readonly number[],
    origin: Origin,
    context: Context,
  ): Promise<RowStore> {
    if (tree.flaw) context.warn(`${tree.flaw}, so the objects are rebuilt from the history`)
    if (equalData(tree.label?.recipe, recipe) && isUnder(floor, tree.label?.heights ?? [])) {
      tree.clean()
      return new RowStore(tree, tree.label as RowsLabel, context)
    }
    tree.clean(true)
    try {
      const label = { ...(await origin.fill(tree)), recipe, journal: 0 }
      await tree.checkpoint(label)
      return new RowStore(tree, label, context)
    } catch (error) {
      if (!(error instanceof SnapshotDamage)) throw error
      context.warn(`${error.message}, so the objects are fetched from the other replicas`)
      return new RowStore(tree, { era: 0, heights: [], weight: 0, recipe, journal: 0 }, context, true)
    }
  }

  /** Writes the changes so far, which reflect exactly these heights. One checkpoint must end before the next. */
  async checkpoint(progress: Pick<RowsLabel, 'heights' | 'weight' | 'journal'>): Promise<void> {
    const label = { ...this.label, ...progress }
    await this.tree.checkpoint(label)
    this.label = label
    this.#keep()
  }

  /** The latest checkpoint under a cut, if one is still kept. */
  before(cut: readonly number[]): Checkpoint | undefined {
    return this.#checkpoints.findLast(({ heights }) => isUnder(heights, cut))
  }

  /** Keeps a checkpoint under the cut for a while, however many more a liar's batches bring about. */
  hold(cut: readonly number[]): void {
    const { clock, limits } = this.context
    const now = clock.now()
    const isShared = ({ heights, heldSince = -Infinity }: Checkpoint): boolean =>
      now - heldSince < limits.holdSpacingMs && isUnder(heights, cut)
    const held = this.#checkpoints.findLast(isShared) ?? this.before(cut)
    if (!held) return
    held.heldSince ??= now
    held.heldUntil = now + limits.holdMs
    held.renewableUntil = now + limits.renewedHoldMs
  }

  /** For a caller who goes on with pages of a cut. It has an end, or that caller could stop pruning. */
  renew(cut: readonly number[]): void {
    const { clock, limits } = this.context
    const now = clock.now()
    const held = this.#checkpoints.findLast(
      ({ heights, heldUntil }) => heldUntil > now && isUnder(heights, cut),
    )
    if (held)
      held.heldUntil = Math.max(held.heldUntil, Math.min(now + limits.holdMs, held.renewableUntil ?? 0))
  }

  /** The heights of the oldest checkpoint that must stay of use, and so needs the history above it. */
  get needed(): readonly number[] {
    const now = this.context.clock.now()
    return (this.#checkpoints.find(({ heldUntil }) => heldUntil > now) ?? this.label).heights
  }

  /** Lets go of the checkpoints that are of no use without the history under a floor. */
  dropBelow(floor: readonly number[]): void {
    this.#retain(({ heights }) => isUnder(floor, heights))
  }

  #keep(): void {
    const { clock, limits } = this.context
    const count = this.#checkpoints.push({ ...this.label, rows: this.tree.saved(), heldUntil: 0 })
    this.#retain(({ heldUntil }, i) => i >= count - limits.checkpoints || heldUntil > clock.now())
    // An older checkpoint keeps the runs that merges have replaced, which may be all the data several times over.
    const runs = new Set(this.#checkpoints.at(-1)?.rows.runs)
    let [oldest, bytes] = [this.#checkpoints.length, 0]
    for (; oldest > 0 && bytes <= limits.replacedBytes; oldest--)
      for (const run of this.#checkpoints[oldest - 1]?.rows.runs ?? [])
        if (runs.size < runs.add(run).size) bytes += run.info.bytes
    if (bytes <= limits.replacedBytes) return
    const first = Math.min(oldest + 1, this.#checkpoints.length - limits.leastCheckpoints)
    this.#retain(({ heldUntil }, i) => i >= first || heldUntil > clock.now())
  }

  #retain(isKept: (checkpoint: Checkpoint, index: number) => boolean): void {
    const all = this.#checkpoints
    this.#checkpoints = all.filter(isKept)
    for (const checkpoint of all) if (!this.#checkpoints.includes(checkpoint)) checkpoint.rows.release()
  }
}
