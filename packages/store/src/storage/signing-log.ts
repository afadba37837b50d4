// What the replica has signed. It is small and cannot be had from anywhere else, so it is kept in two equal logs. A record
// that is sound in either counts. A last record that is sound in neither was torn by a crash, and so was never acted on.
import { applyWrites, decode, encode, type Write } from '#core'
import type { Disk } from '../host.js'
import { JournalError } from './errors.js'
import { recordBytes, stretchesOf } from './records.js'

/** Callers' bytes get in here only as UTF-8, which never holds the first of these. */
const MARKER = Uint8Array.of(0xff, ...Buffer.from('signed'), 0xff)
const NAME = /^signed-(\d+)\.[ab]$/

/** A log is named for the number of its first record, which holds the whole state. */
function copiesOf(first: number): string[] {
  return ['a', 'b'].map((copy) => `signed-${first}.${copy}`)
}

export interface SigningState {
  /** Of the last record. It only ever grows. */
  readonly number: number
  readonly values: Map<string, Uint8Array>
  /** The copies that lack a record, unless a crash explains it. */
  readonly damaged: readonly string[]
}

function readLog(disk: Disk, first: number): SigningState | undefined {
  const records = new Map<number, Uint8Array>()
  const copies = copiesOf(first).map((name) => {
    const sound = new Set<number>()
    for (const stretch of stretchesOf(disk, name, MARKER)) {
      if (!stretch?.record) continue
      sound.add(Number(stretch.record.key))
      records.set(Number(stretch.record.key), stretch.record.value)
    }
    return { name, sound }
  })
  if (records.size === 0) return undefined
  const values = new Map<string, Uint8Array>()
  for (let number = first; number < first + records.size; number++) {
    const record = records.get(number)
    if (!record) throw new JournalError(`is damaged in both copies of ${copiesOf(first).join(' and ')}`)
    applyWrites(values, decode(record) as Write[])
  }
  const number = first + records.size - 1
  const longest = Math.max(...copies.map(({ name }) => disk.size(name)))
  const wasCutShort = (name: string, sound: Set<number>): boolean =>
    sound.size === records.size - 1 && !sound.has(number) && disk.size(name) < longest
  const damaged = copies.filter(({ name, sound }) => sound.size < records.size && !wasCutShort(name, sound))
  return { number, values, damaged: damaged.map(({ name }) => name) }
}

/** Nothing, if there is none. Throws a `JournalError` if it cannot be known. */
export function readSigningState(disk: Disk): SigningState | undefined {
  const firsts = new Set(disk.list().flatMap((name) => NAME.exec(name)?.slice(1).map(Number) ?? []))
  // A log with no record was being begun, and then the one before it is still there.
  for (const first of [...firsts].sort((a, b) => b - a)) {
    const state = readLog(disk, first)
    if (state) return state
  }
  if (firsts.size > 0) throw new JournalError('has no readable record of what was signed')
  return undefined
}

export class SigningLog {
  /** The copies that are appended to, and how far they have grown. Each life begins new ones, which mends any damage. */
  #copies: readonly string[] = []
  #grown = Infinity
  /** Of the record that began them. A large state is written afresh no more often than that pays. */
  #firstBytes = 0

  constructor(
    private readonly disk: Disk,
    private readonly maxBytes: number,
    readonly values = new Map<string, Uint8Array>(),
    /** Of the last record that is durable. */
    public number = 0,
  ) {}

  /** Makes durable what a killed process may have left unsynced, and writes nothing. */
  async sync(): Promise<void> {
    for (const name of this.disk.list()) if (NAME.test(name)) await this.disk.sync(name)
  }

  /** One must end before the next begins. */
  async append(writes: readonly Write[]): Promise<void> {
    const { disk, values } = this
    applyWrites(values, writes)
    const number = this.number + 1
    const begins = this.#grown > Math.max(this.maxBytes, this.#firstBytes)
    const written = begins ? [...values].map(([key, bytes]) => ({ key, bytes })) : writes
    const record = recordBytes(MARKER, { key: String(number), value: encode(written) })
    this.#firstBytes = begins ? record.length : this.#firstBytes
    this.#grown = begins ? 0 : this.#grown + record.length
    if (begins) this.#copies = copiesOf(number)
    for (const name of this.#copies) {
      if (begins) disk.remove(name)
      disk.append(name, record)
    }
    await Promise.all(this.#copies.map((name) => disk.sync(name)))
    this.number = number
    if (begins)
      for (const name of disk.list()) if (NAME.test(name) && !this.#copies.includes(name)) disk.remove(name)
  }
}
