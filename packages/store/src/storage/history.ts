// Batches, decisions and proofs: records in numbered segments that only grow, and an index from each key to its latest
// record. A damaged record reads as absent, and the protocol fetches what it needs again.
import type { Disk } from '../host.js'
import type { Context, Job } from '../pacer.js'
import { type LogRecord, recordBytes, recordIn, stretchesOf } from './records.js'
import { Tree } from './tree.js'

export type Position = readonly [segment: number, offset: number]

const NAME = /^history-(\d+)$/

function nameOf(segment: number): string {
  return `history-${String(segment).padStart(8, '0')}`
}

/** Where a key's latest record is. */
export interface Place {
  readonly key: string
  readonly segment: number
  readonly length: number
}

/** A stretch that cannot be read. */
export interface Hole {
  readonly file: string
  readonly offset: number
  /** Whether it comes after all that is known to have been synced, as what a crash cut short does. */
  readonly isTail: boolean
}

export class History {
  readonly index: Tree<Position>
  /** Of what is durable and indexed. Each life begins a segment, so nothing is ever written after a torn record. */
  end: Position
  #segment: number
  #unindexed = { records: 0, bytes: 0 }
  #checkpoint: Promise<void> | undefined
  /** The last that was warned of. */
  #damaged: string | undefined

  /** `marker` is secret, so that no liar's batch can hold what would pass for a record. */
  constructor(
    private readonly disk: Disk,
    private readonly marker: Uint8Array,
    /** The end, as the signing state last saw it. */
    private readonly known: Position,
    /** The segments before it have been pruned. */
    public first: number,
    private readonly context: Context,
  ) {
    this.index = new Tree(disk, 'index', context)
    const segments = disk.list().map((name) => Number(NAME.exec(name)?.[1] ?? 0))
    const last = Math.max(known[0], first - 1, this.index.label?.[0] ?? 0, ...segments)
    this.#segment = last + 1
    this.end = [last, disk.size(nameOf(last))]
  }

  /** Indexes what came after the last checkpoint. Unless it `saves`, all of that stays in memory. */
  async catchUp(saves: boolean): Promise<void> {
    const [first, from] = this.index.label ?? [1, 0]
    if (saves) this.#removePruned()
    for (let segment = Math.max(first, this.first); segment <= this.end[0]; segment++) {
      // What a killed process wrote may not have reached the disk, and from now on it is relied on.
      if (saves && this.disk.size(nameOf(segment)) > 0) await this.disk.sync(nameOf(segment))
      await this.context.pacer.run('history', this.#indexSegment(segment, segment === first ? from : 0))
      if (saves && this.#isDue) await this.#saveIndex([segment + 1, 0])
    }
  }

  get(key: string): Uint8Array | undefined {
    const [segment, offset = 0, length = 0] = this.index.get(key)?.split(',').map(Number) ?? []
    if (segment === undefined || segment < this.first) return undefined
    const record = recordIn(this.marker, this.disk.read(nameOf(segment), offset, length))
    if (record?.key === key) return record.value
    if (key !== this.#damaged)
      this.context.warn(`${nameOf(segment)} is damaged at byte ${offset}, in the record ${key}`)
    this.#damaged = key
    return undefined
  }

  /** One must end before the next begins. */
  async append(records: readonly LogRecord[]): Promise<void> {
    if (this.end[0] === this.#segment && this.end[1] >= this.context.limits.segmentBytes) this.#segment++
    const segment = this.#segment
    let offset = this.end[0] === segment ? this.end[1] : 0
    const written = records.map((record) => ({ key: record.key, bytes: recordBytes(this.marker, record) }))
    this.disk.append(nameOf(segment), Buffer.concat(written.map(({ bytes }) => bytes)))
    await this.disk.sync(nameOf(segment))
    for (const { key, bytes } of written) {
      this.#enter(key, segment, offset, bytes.length)
      offset += bytes.length
    }
    this.end = [segment, offset]
    if (this.#isDue) this.#checkpoint ??= this.#saveIndex(this.end).catch(this.context.fail)
  }

  /** Reads all of it, as far as it went at the start. Given `since`, it leaves out the holes before the last such record. */
  *holes(since?: RegExp): Job<Hole[]> {
    const holes: Hole[] = []
    const [last, end] = this.end
    const [knownSegment, knownEnd] = this.known
    for (let segment = this.first; segment <= last; segment++) {
      const [file, size] = [nameOf(segment), segment === last ? end : this.disk.size(nameOf(segment))]
      const isTail = (offset: number): boolean =>
        segment > knownSegment || (segment === knownSegment && offset >= knownEnd)
      for (const stretch of stretchesOf(this.disk, file, this.marker)) {
        if (stretch?.record && since?.test(stretch.record.key)) holes.length = 0
        if (stretch && !stretch.record && stretch.offset < size)
          holes.push({ file, offset: stretch.offset, isTail: isTail(stretch.offset) })
        yield
      }
      if (size < (segment === knownSegment ? knownEnd : 1))
        holes.push({ file, offset: size, isTail: isTail(size) })
    }
    return holes.filter(({ file }) => file >= nameOf(this.first))
  }

  /** By segment, oldest first, the sizes of those that so many newer bytes follow. The last is never among them. */
  sizesBefore(newerBytes: number): Map<number, number> {
    const sizes: [number, number][] = []
    for (let [segment, newer] = [this.end[0] - 1, this.end[1]]; segment >= this.first; segment--) {
      const size = this.disk.size(nameOf(segment))
      if (newer >= newerBytes) sizes.push([segment, size])
      newer += size
    }
    return new Map(sizes.reverse())
  }

  *places(): Generator<Place | undefined, void> {
    for (const row of this.index.scan('')) {
      const [segment = 0, , length = 0] = row?.[1].split(',').map(Number) ?? []
      yield row && { key: row[0], segment, length }
    }
  }

  async dropBefore(first: number): Promise<void> {
    this.first = first
    this.#removePruned()
    await this.context.pacer.run('pruning', this.#forgetPruned())
  }

  /** Resolves once it touches the disk no more. The pacer must have stopped. */
  async close(): Promise<void> {
    await this.#checkpoint
    await this.index.close()
  }

  get #isDue(): boolean {
    const { indexRecords, indexBytes } = this.context.limits
    return this.#unindexed.records >= indexRecords || this.#unindexed.bytes >= indexBytes
  }

  #removePruned(): void {
    for (const name of this.disk.list())
      if (NAME.test(name) && name < nameOf(this.first)) this.disk.remove(name)
  }

  *#forgetPruned(): Job {
    for (const place of this.places()) {
      // It may have been saved anew after the walk began.
      if (place && place.segment < this.first && parseInt(this.index.get(place.key) ?? '') < this.first) {
        this.index.set(place.key, undefined)
        this.#unindexed.records++
      }
      yield
    }
  }

  *#indexSegment(segment: number, from: number): Job {
    for (const stretch of stretchesOf(this.disk, nameOf(segment), this.marker, from)) {
      if (stretch?.record) this.#enter(stretch.record.key, segment, stretch.offset, stretch.length)
      yield
    }
  }

  #enter(key: string, segment: number, offset: number, length: number): void {
    this.index.set(key, `${segment},${offset},${length}`)
    this.#unindexed.records++
    this.#unindexed.bytes += length
  }

  async #saveIndex(end: Position): Promise<void> {
    this.#unindexed = { records: 0, bytes: 0 }
    await this.index.checkpoint(end)
    this.#checkpoint = undefined
  }
}
