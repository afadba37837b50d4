// Snapshots on the journal's disk. Each is its list, and files of a few chunks, so that damage or a torn write costs one file.
import { assert } from '#core'
import { concatBytes, sha256, toHex } from '#crypto'
import { rankOf } from '#evidence/gsbs/index'
import type { Row } from '#objects'
import type { Disk } from '../host.js'
import { snapshotLimits } from '../limits.js'
import { type Context, type Job, step } from '../pacer.js'
import {
  chunksIn,
  EntryReader,
  type Header,
  isChunkOf,
  isListOf,
  lengthOf,
  LIST,
  SEPARATOR,
} from './format.js'

const NAME = /^snapshot-\d+-(\d+)\./
const QUEUE = 'snapshots'
const { chunksPerFile } = snapshotLimits

/** Decisions form a chain, so the rank tells the cut. */
function stemOf({ epoch, cut }: Pick<Header, 'epoch' | 'cut'>): string {
  return `snapshot-${epoch}-${rankOf(cut)}.`
}

export class SnapshotDamage extends Error {
  override readonly name = 'SnapshotDamage'
}

/** A snapshot's files, whether or not all are there yet. */
export class SnapshotFiles {
  readonly #stem: string
  #list: Uint8Array | undefined

  constructor(
    private readonly disk: Disk,
    readonly header: Header,
  ) {
    this.#stem = stemOf(header)
  }

  /** Those that hold chunks. */
  get count(): number {
    return Math.ceil(chunksIn(this.header) / chunksPerFile)
  }

  chunksOf(file: number): number[] {
    const first = file * chunksPerFile
    return Array.from({ length: Math.min(chunksPerFile, chunksIn(this.header) - first) }, (_, i) => first + i)
  }

  /** A chunk or the list, unless it is missing or damaged. */
  read(part: number): Uint8Array | undefined {
    const { disk, header } = this
    if (part === LIST) {
      const bytes = disk.read(`${this.#stem}list`, 0, lengthOf(header, LIST))
      return isListOf(header, bytes) ? (this.#list = bytes) : undefined
    }
    const name = this.#stem + String(Math.floor(part / chunksPerFile))
    const bytes = disk.read(name, (part % chunksPerFile) * header.chunkBytes, lengthOf(header, part))
    return this.fits(part, bytes) ? bytes : undefined
  }

  /** No chunk fits until the list is there. */
  fits(part: number, bytes: Uint8Array): boolean {
    if (part === LIST) return isListOf(this.header, bytes)
    const list = this.#list ?? this.read(LIST)
    return list !== undefined && isChunkOf(list, part, bytes)
  }

  /** The files that lack a chunk. */
  *lacking(): Job<number[]> {
    const files: number[] = []
    for (let file = 0; file < this.count; file++) {
      for (const chunk of this.chunksOf(file)) {
        yield
        if (!this.read(chunk) && files.push(file)) break
      }
    }
    return files
  }

  /** Makes durable what an earlier life may have left unsynced. */
  async sync(): Promise<void> {
    for (const name of this.disk.list()) if (name.startsWith(this.#stem)) await this.disk.sync(name)
  }

  async write(file: number, parts: readonly Uint8Array[], { pacer }: Context): Promise<void> {
    const name = this.#stem + (file === LIST ? 'list' : String(file))
    await pacer.run(
      QUEUE,
      step(() => this.disk.remove(name)),
    )
    for (const bytes of parts)
      await pacer.run(
        QUEUE,
        step(() => this.disk.append(name, bytes)),
      )
    await this.disk.sync(name)
  }

  /** Throws a `SnapshotDamage`. */
  *entries(): Generator<Row> {
    const reader = new EntryReader()
    for (let chunk = 0; chunk < chunksIn(this.header); chunk++) {
      const bytes = this.read(chunk)
      if (!bytes) throw new SnapshotDamage(`${this.#stem}${Math.floor(chunk / chunksPerFile)} is damaged`)
      yield* reader.read(bytes)
    }
  }
}

/** Removes the files of every snapshot up to a rank, but for those given. */
export function removeSnapshots(disk: Disk, rank: number, kept: readonly Header[]): void {
  const stems = kept.map(stemOf)
  for (const name of disk.list()) {
    const isOld = Number(NAME.exec(name)?.[1] ?? Infinity) <= rank
    if (isOld && !stems.some((stem) => name.startsWith(stem))) disk.remove(name)
  }
}

export function removeSnapshot(disk: Disk, header: Pick<Header, 'epoch' | 'cut'>): void {
  for (const name of disk.list()) if (name.startsWith(stemOf(header))) disk.remove(name)
}

/** `entries` are as runs hold them. Resolves once all is durable. */
export async function writeSnapshot(
  disk: Disk,
  about: Omit<Header, 'rows' | 'bytes' | 'chunkBytes' | 'list'>,
  entries: Iterator<Row>,
  context: Context,
): Promise<SnapshotFiles> {
  const { chunkBytes } = context.limits
  const hashes: Uint8Array[] = []
  let [rows, bytes, pending] = [0, 0, '']
  /** Tells whether there is more. */
  function* fill(name: string): Job<boolean> {
    for (let chunks = 0; chunks < chunksPerFile; chunks++) {
      for (let next; pending.length < chunkBytes && !(next = entries.next()).done; yield) {
        const [key, value] = next.value
        if (value && ++rows) pending += key + SEPARATOR + value + SEPARATOR
      }
      if (pending === '') return false
      const chunk = Buffer.from(pending.slice(0, chunkBytes), 'latin1')
      pending = pending.slice(chunkBytes)
      bytes += chunk.length
      yield hashes.push(sha256(chunk))
      disk.append(name, chunk)
      yield
    }
    return true
  }
  removeSnapshot(disk, about)
  for (let [file, isMore] = [0, true]; isMore; file++) {
    const [name, before] = [stemOf(about) + String(file), bytes]
    isMore = await context.pacer.run(QUEUE, fill(name))
    if (bytes > before) await disk.sync(name)
  }
  assert(hashes.length <= snapshotLimits.chunks, 'the rows fit a snapshot')
  const list = hashes.length > 0 ? Buffer.concat(hashes) : concatBytes()
  const files = new SnapshotFiles(disk, { ...about, rows, bytes, chunkBytes, list: toHex(sha256(list)) })
  await files.write(LIST, [list], context)
  return files
}
