// A sorted map on disk in which all that is read is checked: a log-structured merge tree. It has no log of its own, since
// what it holds follows from the history. A crash takes it back to its last checkpoint, and damage discards it.
//
// LevelDB has the same shape, but through Node it checks no block that it reads and notices no lost record.
import { isRecord, itemAt } from '#core'
import type { Row, Rows, Walk } from '#objects'
import type { Disk } from '../host.js'
import { Mutex } from '../mutex.js'
import type { Context, Job } from '../pacer.js'
import { DamageError } from './errors.js'
import { bufferOf, CHECKSUM_BYTES, checksumOf } from './records.js'
import { BlockCache, Run, type RunInfo, RunWriter } from './run.js'
import { type Changes, merged, Snapshot, sourceOf, View } from './view.js'

const VERSION = 2

interface Manifest<Label> {
  readonly version: number
  /** What the owner says of the checkpoint. */
  readonly label: Label
  readonly runs: readonly RunInfo[]
}

export class Tree<Label> implements Rows {
  /** Of the last checkpoint. There is none if the tree is new, or was discarded. */
  label: Label | undefined
  /** What was wrong with the tree that was found, if there was one. */
  readonly flaw: string | undefined
  readonly #live = new View([new Map()], [])
  readonly #cache: BlockCache
  readonly #manifestLock = new Mutex()
  readonly #merges = new Set<Promise<void>>()
  readonly #merging = new Set<Run>()
  /** Whether a snapshot has the newest changes too, so that they must be copied before the next is made. */
  #isShared = false
  #files = 0
  #isDiscarded = false

  /** Its files are those whose names start with its own. Opening it writes nothing. */
  constructor(
    private readonly disk: Disk,
    private readonly name: string,
    private readonly context: Context,
  ) {
    this.#cache = new BlockCache(context.limits.cacheBytes)
    for (const file of this.#list()) this.#files = Math.max(this.#files, Number(/\d+$/.exec(file)?.[0] ?? 0))
    const manifest = this.#readManifest()
    if (typeof manifest === 'string') this.flaw = manifest
    else if (manifest) {
      this.label = manifest.label
      this.#install(manifest.runs.map((info) => this.#runOf(info)))
    }
  }

  /** Of the changes since the last checkpoint began. */
  get unsavedBytes(): number {
    return this.#live.bytes
  }

  /** Whether a bulk of changes should be written out before more are made. */
  get isFull(): boolean {
    return this.unsavedBytes >= 4 * this.context.limits.checkpointBytes
  }

  get(key: string, length?: number): string | undefined {
    return this.#live.get(key, length)
  }

  set(key: string, text: string | undefined): void {
    const live = this.#live
    if (this.#isShared) live.layers = live.layers.with(0, new Map(itemAt(live.layers, 0)))
    this.#isShared = false
    live.set(key, text)
  }

  *scan(prefix: string, from?: string): Walk<Row> {
    const snapshot = this.snapshot()
    try {
      yield* snapshot.scan(prefix, from)
    } finally {
      snapshot.release()
    }
  }

  snapshot(): Snapshot {
    this.#isShared = true
    return this.#snapshotOf(this.#live.layers)
  }

  /** The last checkpoint alone. */
  saved(): Snapshot {
    return this.#snapshotOf([])
  }

  /** Removes the files that a crash left behind, or with `everything` the whole tree. */
  clean(everything = false): void {
    if (everything) {
      this.label = undefined
      this.disk.remove(this.#manifest)
      this.#install([])
    }
    const kept = new Set([
      ...(this.label ? [this.#manifest] : []),
      ...this.#live.runs.map(({ info }) => info.name),
    ])
    for (const file of this.#list()) if (!kept.has(file)) this.disk.remove(file)
  }

  /** It will be found absent when it is next opened. */
  discard(): void {
    this.#isDiscarded = true
    this.disk.remove(this.#manifest)
  }

  /** Gives an empty tree the entries of another's checkpoint on the same disk. Their runs are shared, and never merged here. */
  buildOn({ runs }: Snapshot): void {
    for (const run of runs) this.#merging.add(run)
    this.#install(runs)
  }

  /** Gives an empty tree sorted entries, as runs hold them. */
  async load(entries: Iterator<Row>, label: Label): Promise<void> {
    const written = await this.#write(`${this.name} checkpoints`, entries, true)
    await this.#replace(() => written, label)
  }

  /** Runs a job that may change any number of entries, with a checkpoint whenever the tree is full. */
  async work(queue: string, job: Job, label: Label): Promise<void> {
    const isFull = (): boolean => this.isFull
    function* some(): Job<boolean> {
      for (; !isFull(); yield) if (job.next().done) return false
      return true
    }
    while (await this.context.pacer.run(queue, some())) await this.checkpoint(label)
  }

  /** Makes the changes so far durable, with their label. One must end before the next begins. */
  async checkpoint(label: Label): Promise<void> {
    const live = this.#live
    const changes = itemAt(live.layers, 0)
    live.layers = [new Map(), changes]
    live.bytes = 0
    this.#isShared = false
    while (live.runs.length >= this.context.limits.maxRuns && this.#merges.size > 0)
      await Promise.race(this.#merges)
    const written = await this.#write(
      `${this.name} checkpoints`,
      merged([sourceOf(changes)]),
      live.runs.length === 0,
    )
    await this.#replace((runs) => [...written, ...runs], label)
    live.layers = live.layers.slice(0, 1)
  }

  /** Reads every block of the last checkpoint, and throws a `DamageError` at the first that is not as it was written. */
  *verify(): Job {
    const saved = this.saved()
    try {
      for (const run of saved.runs) yield* run.verify()
    } finally {
      saved.release()
    }
  }

  get #manifest(): string {
    return `${this.name}-manifest`
  }

  #list(): string[] {
    return this.disk.list().filter((file) => file.startsWith(`${this.name}-`))
  }

  #readManifest(): Manifest<Label> | string | undefined {
    const { disk } = this
    if (!disk.list().includes(this.#manifest)) return undefined
    const bytes = bufferOf(disk.read(this.#manifest, 0, disk.size(this.#manifest)))
    const text = bytes.subarray(CHECKSUM_BYTES)
    if (!checksumOf(text).equals(bytes.subarray(0, CHECKSUM_BYTES))) return `${this.#manifest} is damaged`
    const data: unknown = JSON.parse(text.toString())
    if (!isRecord(data) || data.version !== VERSION) return `${this.#manifest} is of another format`
    const manifest = data as unknown as Manifest<Label>
    const short = manifest.runs.find(({ name, bytes: size }) => disk.size(name) !== size)
    return short ? `${short.name} is missing, or of the wrong length` : manifest
  }

  #runOf(info: RunInfo): Run {
    return new Run(info, this.disk, this.#cache, (problem) => {
      this.discard()
      const error = new DamageError(problem)
      // Whoever catches it must not be able to carry on as if the entry were absent.
      this.context.fail(error)
      throw error
    })
  }

  #snapshotOf(layers: readonly Changes[]): Snapshot {
    const { runs } = this.#live
    for (const run of runs) run.holders++
    return new Snapshot(layers, runs, () => this.#release(runs))
  }

  #install(runs: readonly Run[]): void {
    for (const run of runs) run.holders++
    this.#release(this.#live.runs)
    this.#live.runs = runs
  }

  #release(runs: readonly Run[]): void {
    // Once the replica has stopped, the files are its successor's.
    for (const run of runs)
      if (--run.holders === 0 && !this.context.pacer.signal.aborted) this.disk.remove(run.info.name)
  }

  /** A deletion has done its work once there is no older run. It gives one run, or none. */
  async #write(queue: string, entries: Iterator<Row>, isOldest: boolean): Promise<Run[]> {
    const { pacer, limits } = this.context
    const name = `${this.name}-${++this.#files}`
    const writer = new RunWriter(this.disk, name, limits.blockBytes)
    function* writeSome(): Job<RunInfo | undefined | 'more'> {
      for (const until = writer.bytes + limits.runSyncBytes; writer.bytes < until; yield) {
        const next = entries.next()
        if (next.done) return writer.finish()
        if (next.value[1] || !isOldest) writer.add(...next.value)
      }
      writer.write()
      return 'more'
    }
    for (;;) {
      const info = await pacer.run(queue, writeSome())
      if (info === undefined) return []
      await this.disk.sync(name)
      if (info !== 'more') return [this.#runOf(info)]
    }
  }

  #replace(change: (runs: readonly Run[]) => Run[], newLabel?: Label): Promise<void> {
    return this.#manifestLock.run(async () => {
      const { disk, context } = this
      const [runs, label, draft] = [change(this.#live.runs), newLabel ?? this.label, `${this.#manifest}.new`]
      const text = Buffer.from(
        JSON.stringify({ version: VERSION, label, runs: runs.map(({ info }) => info) }),
      )
      context.pacer.signal.throwIfAborted()
      disk.remove(draft)
      disk.append(draft, Buffer.concat([checksumOf(text), text]))
      await disk.sync(draft)
      context.pacer.signal.throwIfAborted()
      await disk.rename(draft, this.#manifest)
      if (this.#isDiscarded) disk.remove(this.#manifest)
      this.label = label
      this.#install(runs)
      this.#mergeIfDue()
    })
  }

  /**
   * Merges neighbours of which none is much larger than the newer ones together, so an entry is rewritten few times. The
   * oldest is merged once half as much lies over it, since all of that may be overwrites.
   */
  #mergeIfDue(): void {
    const { limits, fail } = this.context
    const begin = (runs: readonly Run[]): void => {
      const merge = this.#merge(runs)
        .catch(fail)
        .finally(() => this.#merges.delete(merge))
      this.#merges.add(merge)
    }
    const bottom = this.#live.runs.slice(this.#live.runs.findLastIndex((run) => this.#merging.has(run)) + 1)
    const over = bottom.slice(0, -1).reduce((sum, { info }) => sum + info.bytes, 0)
    if (over >= Math.max(8 * limits.checkpointBytes, (bottom.at(-1)?.info.bytes ?? 0) / 2)) begin(bottom)
    let group: Run[] = []
    let bytes = 0
    for (const run of [...this.#live.runs, undefined]) {
      const isFree = run && !this.#merging.has(run)
      if (!isFree || run.info.bytes > 1.25 * bytes + limits.blockBytes) {
        if (group.length >= limits.mergedRuns) begin(group)
        ;[group, bytes] = [[], 0]
      }
      if (!isFree) continue
      group.push(run)
      bytes += run.info.bytes
    }
  }

  async #merge(group: readonly Run[]): Promise<void> {
    for (const run of group) this.#merging.add(run)
    const entries = merged(group)
    const written = await this.#write(`${this.name} merges`, entries, group.at(-1) === this.#live.runs.at(-1))
    await this.#replace((runs) => runs.toSpliced(runs.indexOf(itemAt(group, 0)), group.length, ...written))
    for (const run of group) this.#merging.delete(run)
  }

  /** Resolves once it touches the disk no more. The pacer must have stopped. */
  async close(): Promise<void> {
    await Promise.all(this.#merges)
    await this.#manifestLock.run(() => Promise.resolve())
  }
}
