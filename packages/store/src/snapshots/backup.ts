// A backup is one line of JSON with a roster and a certified snapshot, and then that snapshot's list and chunks.
import * as v from 'valibot'
import { InputError, isRecord, parseShape, quoted, ShapeError } from '#core'
import { EpochChain } from '#evidence/epochs/index'
import { snapshotLimits } from '../limits.js'
import {
  type Certified,
  certifiedSnapshot,
  chunksIn,
  isCertified,
  isChunkOf,
  isListOf,
  lengthOf,
  LIST,
} from './format.js'

export const BACKUP_FORMAT = 'hasse/backup/1'
/** Every backup starts so. */
export const BACKUP_START = '{"format":"hasse/backup/'
const NEWLINE = 0x0a

const head = v.strictObject({
  format: v.literal(BACKUP_FORMAT),
  roster: v.unknown(),
  snapshot: certifiedSnapshot,
})

export function backupHead(chain: EpochChain, snapshot: Certified): Uint8Array {
  return Buffer.from(`${JSON.stringify({ format: BACKUP_FORMAT, roster: chain, snapshot })}\n`)
}

/** It is no backup, or not a certified one of the cluster. */
export class BackupError extends InputError {
  override readonly name = 'BackupError'
}

class ByteReader {
  readonly #source: AsyncIterator<Uint8Array>
  #rest: Uint8Array = new Uint8Array()

  constructor(source: AsyncIterable<Uint8Array>) {
    this.#source = source[Symbol.asyncIterator]()
  }

  async isOver(): Promise<boolean> {
    while (this.#rest.length === 0) {
      const next = await this.#source.next()
      if (next.done) return true
      this.#rest = next.value
    }
    return false
  }

  /** So many bytes, or with `line` fewer if a line ends before. */
  async take(length: number, line = false): Promise<Buffer> {
    const pieces: Uint8Array[] = []
    for (let left = length; left > 0;) {
      if (await this.isOver()) throw new BackupError('the backup ends early')
      const end = line ? this.#rest.indexOf(NEWLINE) + 1 : 0
      const piece = this.#rest.subarray(0, Math.min(left, end || Infinity))
      pieces.push(piece)
      this.#rest = this.#rest.subarray(piece.length)
      left = end > 0 ? 0 : left - piece.length
    }
    return Buffer.concat(pieces)
  }

  async close(): Promise<void> {
    await this.#source.return?.()
  }
}

export interface Backup {
  readonly chain: EpochChain
  readonly snapshot: Certified
  /** The list and then each chunk, all checked. */
  readonly parts: AsyncGenerator<Uint8Array, void>
}

function headIn(line: Buffer, trusted: EpochChain | undefined): Omit<Backup, 'parts'> {
  try {
    const data: unknown = JSON.parse(line.toString())
    if (isRecord(data) && data.format !== BACKUP_FORMAT)
      throw new BackupError(`this release reads ${BACKUP_FORMAT}, not ${quoted(data.format)}`)
    const { roster, snapshot } = parseShape(head, data)
    const own = EpochChain.parse(roster, trusted?.verifierOf)
    if (trusted && own.cluster !== trusted.cluster)
      throw new BackupError(`the backup is of cluster ${own.cluster}, and the roster of ${trusted.cluster}`)
    const chain = trusted?.following(own.certificates) ?? own
    if (typeof chain === 'string') throw new BackupError(chain)
    if (!isCertified(chain, snapshot)) throw new BackupError('the snapshot lacks a quorum of signatures')
    return { chain, snapshot }
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof ShapeError)) throw error
    throw new BackupError(`the backup’s first line is damaged: ${quoted(error.message, 200)}`)
  }
}

/** Without a trusted chain it is checked against its own roster, which shows damage and not forgery. Throws a `BackupError`. */
export async function openBackup(source: AsyncIterable<Uint8Array>, trusted?: EpochChain): Promise<Backup> {
  const reader = new ByteReader(source)
  async function* parts({ header }: Certified): AsyncGenerator<Uint8Array, void> {
    try {
      const list = await reader.take(lengthOf(header, LIST))
      if (!isListOf(header, list)) throw new BackupError('the list of chunks is damaged')
      yield list
      for (let chunk = 0; chunk < chunksIn(header); chunk++) {
        const bytes = await reader.take(lengthOf(header, chunk))
        if (!isChunkOf(list, chunk, bytes))
          throw new BackupError(`chunk ${chunk + 1} of ${chunksIn(header)} is damaged`)
        yield bytes
      }
      if (!(await reader.isOver())) throw new BackupError('something follows the backup’s last chunk')
    } finally {
      await reader.close()
    }
  }
  try {
    // A replica sends empty lines while its cluster takes the snapshot.
    let line: Buffer
    do line = await reader.take(snapshotLimits.headBytes, true)
    while (line.length === 1)
    const found = headIn(line, trusted)
    return { ...found, parts: parts(found.snapshot) }
  } catch (error) {
    await reader.close()
    throw error
  }
}
