// What rows are made from: the certified snapshot that the replica holds, or else what the cluster began with.
import { equalData } from '#core'
import { heightsOf } from '#evidence/gsbs/index'
import { Objects, type ObjectType, type Row } from '#objects'
import type { Disk } from '../host.js'
import type { Context } from '../pacer.js'
import { SnapshotDamage, SnapshotFiles } from '../snapshots/files.js'
import type { Journal } from './journal.js'
import type { Tree } from './tree.js'

/** What a cluster starts with. */
export interface Seed {
  readonly era: number
  readonly rows: AsyncIterable<Row> | readonly Row[]
}

/** How far some rows have come. */
export interface Extent {
  readonly era: number
  /** They reflect exactly the batches up to these. A lane that is not listed is empty. */
  readonly heights: readonly number[]
  /** Of those batches, in bytes. */
  readonly weight: number
}

export interface OriginParts {
  readonly disk: Disk
  readonly journal: Journal
  readonly seed: () => Promise<Seed>
  readonly realm: { readonly id: string; readonly f: number }
  readonly types: readonly ObjectType[]
  readonly digests: Readonly<Record<string, string>>
}

export class Origin {
  /** Whether it has had to pass over a damaged snapshot. */
  hasMetDamage = false

  constructor(
    private readonly parts: OriginParts,
    private readonly context: Context,
  ) {}

  objectsOf(era: number): Objects {
    return new Objects({ ...this.parts.realm, era }, this.parts.types)
  }

  /** Fills an empty tree. Throws a `SnapshotDamage` if only a peer can give what it takes. */
  async fill(tree: Tree<object>): Promise<Extent> {
    const { disk, journal, digests } = this.parts
    const header = journal.own('snapshot')?.header
    if (!header) return this.#sow(tree)
    try {
      await tree.load(new SnapshotFiles(disk, header).entries(), {})
    } catch (error) {
      if (!(error instanceof SnapshotDamage) || journal.floor.some((height) => height > 0)) throw error
      this.hasMetDamage = true
      tree.clean(true)
      return this.#sow(tree)
    }
    if (!equalData(header.types, digests)) await this.#retry(tree, header.era)
    return { era: header.era, heights: heightsOf(header.cut), weight: header.weight }
  }

  async #sow(tree: Tree<object>): Promise<Extent> {
    const { era, rows } = await this.parts.seed()
    const objects = this.objectsOf(era)
    for await (const row of rows) {
      objects.restore(tree, row)
      if (tree.isFull) await tree.checkpoint({})
    }
    await this.#retry(tree, era)
    return { era, heights: [], weight: 0 }
  }

  #retry(tree: Tree<object>, era: number): Promise<void> {
    return tree.work('rebuilding', this.objectsOf(era).retryKept(tree), {})
  }
}
