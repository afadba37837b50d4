// All that a replica needs of the world. `server` gives it real ones.
import type { Port, Write } from '#core'
import type { Row, Rows } from '#objects'

export type Clock = Pick<Port, 'now' | 'after'>

export interface Host extends Pick<Port, 'now' | 'after' | 'send' | 'report' | 'crash'> {
  readonly journal: Journal
  readonly rows: RowStore
  /** The replica cannot go on, and takes no further input. */
  fail(error: unknown): void
}

/** What the protocol saves. */
export interface Journal {
  load(key: string): Uint8Array | undefined
  save(writes: readonly Write[]): void
  /** Runs the action once all that has been saved is on disk. Actions keep their order. */
  whenDurable(action: () => void, urgent?: boolean): void
}

export interface View extends Rows {
  /** How much `get` has read from the disk. */
  readonly bytesRead: number
  /** The rows under a prefix that ends in a line feed, as they are at the call. `spend` may throw to stop it. */
  scan(prefix: string, spend?: (bytes: number) => void): Promise<Row[]>
}

/** The objects' rows. They follow from the journal, so they are written behind it, in checkpoints. */
export interface RowStore extends View {
  /** As of the last checkpoint. */
  readonly heights: readonly number[]
  /** Writes the changes so far, which reflect exactly these heights. One checkpoint must end before the next. */
  checkpoint(heights: readonly number[]): Promise<void>
  /** A scratch copy of the latest checkpoint under a cut, if one is still kept. */
  before(cut: readonly number[]): { readonly heights: readonly number[]; readonly view: View } | undefined
}
