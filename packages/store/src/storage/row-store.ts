// The objects' rows. They follow from the journal, so they are written behind it, in checkpoints. Some of those are kept,
// for reads as of an earlier cut.
import { equalData } from '#core'
import { isUnder } from '#evidence/gsbs/index'
import type { Row } from '#objects'
import type { Disk } from '../host.js'
import type { Context } from '../pacer.js'
import { Tree } from './tree.js'
import type { Snapshot } from './view.js'

/** What the rows were computed from, besides the journal. If any of it changes they are computed again. */
export interface Recipe {
  readonly cluster: string
  /** By name, the digest of each module that defines a type. */
  readonly types: Readonly<Record<string, string>>
}

/** What a cluster starts with. */
export interface Seed {
  readonly era: number
  readonly rows: AsyncIterable<Row> | readonly Row[]
}

export interface RowsLabel {
  /** Absent while the seed is being loaded. */
  readonly recipe?: Recipe
  readonly era: number
  /** The rows reflect exactly the batches up to these. */
  readonly heights: readonly number[]
  /** The journal's number at the time. */
  readonly journal: number
}

export interface Checkpoint {
  readonly heights: readonly number[]
  readonly rows: Snapshot
  heldSince?: number
  heldUntil: number
}

export function rowsOn(disk: Disk, context: Context): Tree<RowsLabel> {
  return new Tree(disk, 'rows', context)
}

export class RowStore {
  #checkpoints: Checkpoint[] = []

  private constructor(
    readonly tree: Tree<RowsLabel>,
    public label: RowsLabel,
    private readonly context: Context,
  ) {
    this.#keep()
  }

  /** Begins again from the seed unless the rows are sound and of this recipe. */
  static async open(
    tree: Tree<RowsLabel>,
    recipe: Recipe,
    lanes: number,
    seed: () => Promise<Seed>,
    context: Context,
  ): Promise<RowStore> {
    if (tree.flaw) context.warn(`${tree.flaw}, so the objects are rebuilt from the history`)
    if (tree.label && equalData(tree.label.recipe, recipe)) {
      tree.clean()
      return new RowStore(tree, tree.label, context)
    }
    const { era, rows } = await seed()
    tree.clean(true)
    const unfinished = { era, heights: new Array<number>(lanes).fill(0), journal: 0 }
    for await (const [key, text] of rows) {
      tree.set(key, text)
      if (tree.unsavedBytes >= 4 * context.limits.checkpointBytes) await tree.checkpoint(unfinished)
    }
    const label = { ...unfinished, recipe }
    await tree.checkpoint(label)
    return new RowStore(tree, label, context)
  }

  /** Writes the changes so far, which reflect exactly these heights. One checkpoint must end before the next. */
  async checkpoint(heights: readonly number[], journal: number): Promise<void> {
    const label = { ...this.label, heights, journal }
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
  }

  #keep(): void {
    const { clock, limits } = this.context
    const all = [...this.#checkpoints, { heights: this.label.heights, rows: this.tree.saved(), heldUntil: 0 }]
    this.#checkpoints = all.filter(
      ({ heldUntil }, i) => i >= all.length - limits.checkpoints || heldUntil > clock.now(),
    )
    for (const checkpoint of all) if (!this.#checkpoints.includes(checkpoint)) checkpoint.rows.release()
  }
}
