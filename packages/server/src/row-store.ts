// The objects' rows. They follow from the journal, so they are written behind it, in large atomic checkpoints.
import { rm } from 'node:fs/promises'
import type { ClassicLevel, Snapshot } from 'classic-level'
import { equalData } from '#core'
import { isUnder } from '#evidence/gsbs/index'
import type { Json } from '#lattice'
import type { Row, Rows } from '#objects'
import { storeLimits } from '#store'
import { openDatabase, STORAGE_VERSION, writeFailure } from './database.js'
import { serverLimits } from './limits.js'

/** It sorts before every row. */
const LABEL = '\0label'

type Database = ClassicLevel
/** `undefined` is a deletion. */
type Changes = Map<string, Json | undefined>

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

interface Label {
  readonly version: number
  readonly recipe: Recipe
  readonly era: number
  /** The rows reflect exactly the batches up to these. */
  readonly heights: readonly number[]
}

/** Changes in memory over what is on disk, now or at a checkpoint. */
export class View implements Rows {
  /** How much `get` has read from the disk. */
  bytesRead = 0
  protected changes: Changes = new Map()
  /** Older changes, on their way to the disk. */
  protected writing: Changes = new Map()

  constructor(
    protected readonly database: Database,
    private readonly snapshot?: Snapshot,
  ) {}

  get(key: string): Json | undefined {
    if (this.changes.has(key)) return this.changes.get(key)
    if (this.writing.has(key)) return this.writing.get(key)
    const { database, snapshot } = this
    const text = snapshot ? database.getSync<string, string>(key, { snapshot }) : database.getSync(key)
    this.bytesRead += text?.length ?? 0
    return text === undefined ? undefined : (JSON.parse(text) as Json)
  }

  set(key: string, row: Json): void {
    this.changes.set(key, row)
  }

  delete(key: string): void {
    this.changes.set(key, undefined)
  }

  /** The rows under a prefix that ends in a line feed, as they are at the call. `spend` may throw to stop it. */
  async scan(prefix: string, spend?: (bytes: number) => void): Promise<Row[]> {
    const changed: Changes = new Map()
    for (const layer of [this.writing, this.changes]) {
      for (const [key, row] of layer) if (key.startsWith(prefix)) changed.set(key, row)
    }
    const rows: Row[] = []
    const range = { gte: prefix, lt: `${prefix.slice(0, -1)}\v`, highWaterMarkBytes: 1 << 20 }
    const iterator = this.database.iterator({ ...range, snapshot: this.snapshot })
    try {
      for (let page; (page = await iterator.nextv(4096)).length > 0;) {
        for (const [key, text] of page) {
          spend?.(key.length + text.length)
          if (!changed.has(key)) rows.push([key, JSON.parse(text) as Json])
        }
      }
    } finally {
      await iterator.close()
    }
    for (const [key, row] of changed) if (row !== undefined) rows.push([key, row])
    return rows
  }
}

export class RowStore extends View {
  #label: Label
  readonly #checkpoints: { readonly heights: readonly number[]; readonly snapshot: Snapshot }[] = []

  private constructor(database: Database, label: Label) {
    super(database)
    this.#label = label
    this.#checkpoints.push({ heights: label.heights, snapshot: database.snapshot() })
  }

  static async open(path: string, recipe: Recipe, n: number, seed: () => Promise<Seed>): Promise<RowStore> {
    const open = (): Promise<Database> => openDatabase<string>(path, {})
    let database = await open()
    const found = JSON.parse(database.getSync(LABEL) ?? 'null') as Label | null
    if (found?.version === STORAGE_VERSION && equalData(found.recipe, recipe))
      return new RowStore(database, found)

    await database.close()
    const { era, rows } = await seed()
    await rm(path, { recursive: true })
    database = await open()
    let batch = database.batch()
    for await (const [key, row] of rows) {
      if (batch.put(key, JSON.stringify(row)).length < storeLimits.checkpointCommands) continue
      await batch.write({ sync: true })
      batch = database.batch()
    }
    const label = { version: STORAGE_VERSION, recipe, era, heights: new Array<number>(n).fill(0) }
    await batch.put(LABEL, JSON.stringify(label)).write({ sync: true })
    return new RowStore(database, label)
  }

  get era(): number {
    return this.#label.era
  }

  /** As of the last checkpoint. */
  get heights(): readonly number[] {
    return this.#label.heights
  }

  /** Writes the changes so far, which reflect exactly these heights. One checkpoint must end before the next. */
  async checkpoint(heights: readonly number[]): Promise<void> {
    const label = { ...this.#label, heights }
    this.writing = this.changes
    this.changes = new Map()
    try {
      const batch = this.database.batch()
      for (const [key, row] of this.writing) {
        if (row === undefined) batch.del(key)
        else batch.put(key, JSON.stringify(row))
      }
      await batch.put(LABEL, JSON.stringify(label)).write({ sync: true })
    } catch (cause) {
      throw writeFailure(cause)
    }
    this.writing = new Map()
    this.#label = label
    this.#checkpoints.push({ heights, snapshot: this.database.snapshot() })
    if (this.#checkpoints.length > serverLimits.snapshots) await this.#checkpoints.shift()?.snapshot.close()
  }

  /** A scratch copy of the latest checkpoint under a cut, if one is still kept. */
  before(cut: readonly number[]): { readonly heights: readonly number[]; readonly view: View } | undefined {
    const found = this.#checkpoints.findLast(({ heights }) => isUnder(heights, cut))
    return found && { heights: found.heights, view: new View(this.database, found.snapshot) }
  }

  /** Every row of the last checkpoint, in order, as its key and its JSON text. */
  entries(): AsyncIterable<[string, string]> {
    return this.database.iterator({ gt: LABEL })
  }

  close(): Promise<void> {
    return this.database.close()
  }
}
