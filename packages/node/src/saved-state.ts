// A node's state on disk, in the store's log of two checked copies.
import { join } from 'node:path'
import { InputError, printable, type Write } from '#core'
import { FileDisk } from '#files/disk'
import { lock } from '#files/lock'
import { JournalError } from '#store/storage/errors'
import { readSigningState, SigningLog } from '#store/storage/signing-log'
import { nodeLimits } from './limits.js'

// That log finds its records by a marker which no text holds, and what a machine saves may have a liar's bytes in it.
const asText = (bytes: Uint8Array): Uint8Array => Buffer.from(Buffer.from(bytes).toString('base64'))
const fromText = (text: Uint8Array): Uint8Array =>
  new Uint8Array(Buffer.from(Buffer.from(text).toString(), 'base64'))

export class SavedState {
  private constructor(
    /** As it was found. */
    readonly values: Map<string, Uint8Array>,
    private readonly log: SigningLog,
    readonly close: () => Promise<void>,
  ) {}

  /** Throws an `InputError` if another process has it open, or if what it holds cannot be known. */
  static async open(path: string): Promise<SavedState> {
    const disk = await FileDisk.make(path)
    const unlock = await lock(join(path, 'lock'))
    const close = (): Promise<void> => {
      disk.close()
      return unlock()
    }
    try {
      const { values = new Map<string, Uint8Array>(), number } = readSigningState(disk) ?? {}
      const found = new Map([...values].map(([key, text]) => [key, fromText(text)]))
      return new SavedState(found, new SigningLog(disk, nodeLimits.logBytes, values, number), close)
    } catch (error) {
      await close()
      if (!(error instanceof JournalError)) throw error
      throw new InputError(
        printable(
          `${path} ${error.message}, so this peer cannot go on with that run; begin one with a new name`,
        ),
      )
    }
  }

  /** One must end before the next begins. */
  save(writes: readonly Write[]): Promise<void> {
    return this.log.append(writes.map(({ key, bytes }) => ({ key, bytes: bytes && asText(bytes) })))
  }
}
