// All that a replica needs of the world. `server` gives it real ones, and the search simulated ones.
import type { Port } from '#core'

export type Clock = Pick<Port, 'now' | 'after'>

/**
 * A flat folder of files that only ever grow. It is not trusted: what was not synced may be lost or torn, and anything
 * may come back changed.
 */
export interface Disk {
  list(): string[]
  /** 0 for a file that is not there. */
  size(name: string): number
  /** Gives fewer bytes where the file ends. */
  read(name: string, offset: number, length: number): Uint8Array
  /** Makes the file if need be. Throws if there is no room. */
  append(name: string, bytes: Uint8Array): void
  /** Makes the file's name and its content so far durable. */
  sync(name: string): Promise<void>
  /** Replaces a file in one step, which is durable once it resolves. */
  rename(from: string, to: string): Promise<void>
  remove(name: string): void
}

export interface Host extends Pick<Port, 'now' | 'after' | 'send' | 'report' | 'crash'> {
  /** What the replica has signed, and its history. */
  readonly journal: Disk
  /** Its rows, which follow from the journal. */
  readonly objects: Disk
  /** Something that an operator should know, such as a repair. */
  warn?(message: string): void
  /** The replica cannot go on, and has stopped. After a `DamageError`, opening it again repairs it. */
  fail(error: unknown): void
}
