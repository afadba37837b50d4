// A simulated disk as processes use it: it takes time, fills up, and may be the place where a process dies.
import type { Random } from '#lattice'
import type { Folder } from './folder.js'
import type { Process } from './process.js'

/** One folder, for one process. */
export interface Mount {
  list(): string[]
  size(name: string): number
  read(name: string, offset: number, length: number): Uint8Array
  append(name: string, bytes: Uint8Array): void
  sync(name: string): Promise<void>
  rename(from: string, to: string): Promise<void>
  remove(name: string): void
}

export interface DriveEvents {
  /** Before and after each operation that changes the disk. It may kill the process. */
  onChange(): void
  onTransfer(bytes: number): void
}

export class Drive {
  /** How many more bytes it takes. */
  room = Infinity
  /** Added to each sync, in milliseconds. */
  lag = 0
  /** How many operations have changed it. */
  changes = 0

  constructor(
    private readonly syncMs: number,
    private readonly random: Random,
    private readonly events: DriveEvents,
  ) {}

  /** A process that has died changes nothing more. */
  mount(folder: Folder, process: Process): Mount {
    const isAliveAfterCrashPoint = (): boolean => {
      if (process.alive) this.events.onChange()
      return process.alive
    }
    const change = (action: () => void): boolean => {
      if (!isAliveAfterCrashPoint()) return false
      this.changes++
      action()
      return isAliveAfterCrashPoint()
    }
    const slowly = (finish: () => void): Promise<void> =>
      new Promise((resolve, reject) => {
        process.after(this.lag + this.syncMs * (0.5 + this.random.next()), () => {
          try {
            if (change(finish)) resolve()
          } catch (error) {
            reject(error instanceof Error ? error : new Error(String(error)))
          }
        })
      })
    const plain = mountInstantly(folder)
    return {
      list: () => this.random.shuffled(plain.list()),
      size: (name) => plain.size(name),
      read: (name, offset, length) => {
        const bytes = plain.read(name, offset, length)
        this.events.onTransfer(bytes.length)
        return bytes
      },
      append: (name, bytes) => {
        if (!change(() => this.#append(folder, name, bytes))) throw new Error('the process has died')
      },
      sync: async (name) => slowly(folder.beginSync(name)),
      rename: (from, to) => slowly(() => folder.rename(from, to)),
      remove: (name) => void change(() => folder.files.delete(name)),
    }
  }

  /** As a real disk does, a full one takes what fits before it fails. */
  #append(folder: Folder, name: string, bytes: Uint8Array): void {
    const fitting = bytes.subarray(0, Math.min(bytes.length, this.room))
    folder.append(name, fitting)
    this.room -= fitting.length
    this.events.onTransfer(fitting.length)
    if (fitting.length < bytes.length)
      throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' })
  }
}

/** For what is on a disk before a simulation begins. It takes no time, and nothing goes wrong. */
export function mountInstantly(folder: Folder): Mount {
  return {
    list: () => [...folder.files.keys()],
    size: (name) => folder.files.get(name)?.length ?? 0,
    read: (name, offset, length) => folder.files.get(name)?.read(offset, length) ?? new Uint8Array(),
    append: (name, bytes) => folder.append(name, bytes),
    sync: (name) => Promise.resolve().then(folder.beginSync(name)),
    rename: (from, to) => Promise.resolve().then(() => folder.rename(from, to)),
    remove: (name) => void folder.files.delete(name),
  }
}
