// A folder of real files, as a peer's disk. Reads and appends go to the system's cache, and only syncs wait.
import {
  closeSync,
  fdatasync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import type { Disk } from '#store'
import { fileLimits } from './limits.js'
import { flushFolder } from './output.js'
import { codeOf } from './text.js'

interface OpenFile {
  readonly descriptor: number
  readonly writes: boolean
  /** Syncs under way, and whether anything was written after the last began. A descriptor is how a failed write is learnt of. */
  syncs: number
  isDirty: boolean
}

class DiskError extends Error {
  override readonly name = 'DiskError'
}

function writeFailure(cause: unknown): DiskError {
  return new DiskError(`a write to the disk failed, so the replica stops: ${String(cause)}`, { cause })
}

export class FileDisk implements Disk {
  /** The one that was used longest ago comes first. */
  readonly #open = new Map<string, OpenFile>()
  /** Files whose names are known to be durable. */
  readonly #named = new Set<string>()

  constructor(readonly path: string) {}

  /** Makes the folder if it is missing. */
  static async make(path: string): Promise<FileDisk> {
    try {
      if (mkdirSync(path, { recursive: true, mode: 0o700 }) !== undefined) await flushFolder(dirname(path))
    } catch (error) {
      throw writeFailure(error)
    }
    return new FileDisk(path)
  }

  list(): string[] {
    return statSync(this.path, { throwIfNoEntry: false }) ? readdirSync(this.path) : []
  }

  size(name: string): number {
    return statSync(join(this.path, name), { throwIfNoEntry: false })?.size ?? 0
  }

  read(name: string, offset: number, length: number): Uint8Array {
    const bytes = Buffer.allocUnsafe(length)
    let count = 0
    try {
      const { descriptor } = this.#file(name, false)
      for (let got = 1; count < length && got > 0; count += got)
        got = readSync(descriptor, bytes, count, length - count, offset + count)
    } catch (error) {
      // A lost file or a bad sector is damage, which the reader finds. Anything else may pass, and must not be taken for it.
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'EIO') throw error
    }
    return bytes.subarray(0, count)
  }

  append(name: string, bytes: Uint8Array): void {
    try {
      const file = this.#file(name, true)
      file.isDirty = true
      for (let count = 0; count < bytes.length;) count += writeSync(file.descriptor, bytes, count)
    } catch (error) {
      throw writeFailure(error)
    }
  }

  async sync(name: string): Promise<void> {
    try {
      const file = this.#file(name, true)
      file.isDirty = false
      file.syncs++
      await promisify(fdatasync)(file.descriptor).finally(() => {
        if (--file.syncs === 0 && this.#open.get(name) !== file) closeSync(file.descriptor)
      })
      if (this.#named.has(name)) return
      await flushFolder(this.path)
      if (this.#open.get(name) === file) this.#named.add(name)
    } catch (error) {
      throw writeFailure(error)
    }
  }

  async rename(from: string, to: string): Promise<void> {
    try {
      for (const name of [from, to]) this.#close(name)
      renameSync(join(this.path, from), join(this.path, to))
      await flushFolder(this.path)
    } catch (error) {
      throw writeFailure(error)
    }
  }

  remove(name: string): void {
    this.#close(name)
    rmSync(join(this.path, name), { force: true })
  }

  close(): void {
    for (const name of this.#open.keys()) this.#close(name)
  }

  #file(name: string, writes: boolean): OpenFile {
    let file = this.#open.get(name)
    if (!file || (writes && !file.writes)) {
      this.#close(name)
      const idle = [...this.#open].find(([, { syncs, isDirty }]) => syncs === 0 && !isDirty)
      if (idle && this.#open.size >= fileLimits.openFilesPerDisk) this.#close(idle[0])
      file = {
        descriptor: openSync(join(this.path, name), writes ? 'a+' : 'r', 0o600),
        writes,
        syncs: 0,
        isDirty: false,
      }
    }
    this.#open.delete(name)
    this.#open.set(name, file)
    return file
  }

  #close(name: string): void {
    const file = this.#open.get(name)
    this.#open.delete(name)
    this.#named.delete(name)
    if (file?.syncs === 0) closeSync(file.descriptor)
  }
}
