// All that a replica needs of the world. `server` gives it real ones, and the search simulated ones.
import type { Member, Packet, Port } from '#core'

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

export interface Host extends Pick<Port, 'now' | 'after' | 'report' | 'crash'> {
  /** Keeps links to these replicas from now on, and to no others. It is often told the same again. */
  readonly link: (replicas: readonly Member[]) => void
  /** It is dropped unless the link is up. */
  send(to: string, packet: Packet): void
  /** Another replica has done what no correct one does. */
  readonly blame: (culprit: string, fault: string) => void
  /** Moves the signer to a later period, and resolves once no disk has the earlier secrets. */
  readonly evolve: (period: number) => Promise<void>
  /** The key may soon have to evolve, so whatever makes that slow should be done now. */
  prepareKey?(): void
  /** What the replica has signed, and its history. */
  readonly journal: Disk
  /** Its rows, which follow from the journal. */
  readonly objects: Disk
  /** Something that an operator should know, such as a repair. */
  warn?(message: string): void
  /** News that is no cause for worry, such as a change of members. */
  inform?(message: string): void
  /** The replica cannot go on, and has stopped. After a `DamageError`, opening it again repairs it. */
  fail(error: unknown): void
}
