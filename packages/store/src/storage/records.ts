// The records of a log: a marker, a checksum, two lengths, a key and a value. After damage a reader finds the next record
// by its marker, so the marker must be something that no value can hold.
import { sha256 } from '#crypto'
import type { Disk } from '../host.js'

export const MARKER_BYTES = 8
export const CHECKSUM_BYTES = 16
const CHECKED_FROM = MARKER_BYTES + CHECKSUM_BYTES
const HEAD_BYTES = CHECKED_FROM + 2 + 4
const SEARCH_BYTES = 256 * 1024

export interface LogRecord {
  readonly key: string
  readonly value: Uint8Array
}

/** A stretch of a log. Without a record it is unreadable. */
export interface Stretch {
  readonly offset: number
  readonly length: number
  readonly record?: LogRecord
}

export function bufferOf({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length)
}

export function checksumOf(bytes: Uint8Array): Buffer {
  return bufferOf(sha256(bytes)).subarray(0, CHECKSUM_BYTES)
}

export function recordBytes(marker: Uint8Array, { key, value }: LogRecord): Buffer {
  const keyLength = Buffer.byteLength(key)
  const bytes = Buffer.allocUnsafe(HEAD_BYTES + keyLength + value.length)
  bytes.set(marker)
  bytes.writeUInt16BE(keyLength, CHECKED_FROM)
  bytes.writeUInt32BE(value.length, CHECKED_FROM + 2)
  bytes.write(key, HEAD_BYTES)
  bytes.set(value, HEAD_BYTES + keyLength)
  bytes.set(checksumOf(bytes.subarray(CHECKED_FROM)), MARKER_BYTES)
  return bytes
}

/** The record that these bytes are, if they are one. */
export function recordIn(marker: Uint8Array, given: Uint8Array): LogRecord | undefined {
  const bytes = bufferOf(given)
  if (bytes.length < HEAD_BYTES || !bytes.subarray(0, MARKER_BYTES).equals(marker)) return undefined
  if (!checksumOf(bytes.subarray(CHECKED_FROM)).equals(bytes.subarray(MARKER_BYTES, CHECKED_FROM)))
    return undefined
  const valueAt = HEAD_BYTES + bytes.readUInt16BE(CHECKED_FROM)
  return { key: bytes.toString('utf8', HEAD_BYTES, valueAt), value: bytes.subarray(valueAt) }
}

/** A file from an offset on, as far as it goes now. It gives `undefined` while it searches. */
export function* stretchesOf(
  disk: Disk,
  name: string,
  marker: Uint8Array,
  from = 0,
): Generator<Stretch | undefined> {
  const size = disk.size(name)
  for (let offset = from; offset < size;) {
    const head = bufferOf(disk.read(name, offset, HEAD_BYTES))
    const length =
      head.length < HEAD_BYTES
        ? Infinity
        : HEAD_BYTES + head.readUInt16BE(CHECKED_FROM) + head.readUInt32BE(CHECKED_FROM + 2)
    const record = offset + length <= size ? recordIn(marker, disk.read(name, offset, length)) : undefined
    let end = record ? offset + length : offset + 1
    for (let found = record ? 0 : -1; found < 0 && end < size; yield) {
      found = bufferOf(disk.read(name, end, SEARCH_BYTES + MARKER_BYTES)).indexOf(marker)
      end = Math.min(size, end + (found < 0 ? SEARCH_BYTES : found))
    }
    yield { offset, length: end - offset, record }
    offset = end
  }
}
