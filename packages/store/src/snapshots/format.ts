// A snapshot is all the rows as of one decided cut, as one stream of bytes: each key and then its value, in the order of the
// keys, and each followed by the byte 0xff. The stream is cut into chunks of one size. A quorum signs the header, the
// header has the hash of the list of the chunks' hashes, and so every chunk can be checked by itself.
import * as v from 'valibot'
import { encode, hexBytes, wholeNumber } from '#core'
import { equalBytes, sha256, toHex } from '#crypto'
import { cutSchema, type EpochChain, quorumSignatures } from '#evidence/epochs/index'
import { rankOf } from '#evidence/gsbs/index'
import type { Row } from '#objects'
import { snapshotLimits } from '../limits.js'

export const HASH_BYTES = 32
export const SEPARATOR = '\xff'
/** Stands for the list where a chunk's number would. */
export const LIST = -1

export const snapshotHeader = v.strictObject({
  epoch: wholeNumber(0),
  cut: cutSchema,
  era: wholeNumber(0),
  /** Of all the history under the cut, in bytes. */
  weight: wholeNumber(0),
  /** By name, the digest of each module that defines a type. */
  types: v.pipe(
    v.record(v.pipe(v.string(), v.maxLength(64)), hexBytes(32)),
    v.maxEntries(snapshotLimits.types),
  ),
  rows: wholeNumber(0),
  bytes: wholeNumber(0),
  chunkBytes: wholeNumber(1, snapshotLimits.chunkBytes),
  list: hexBytes(HASH_BYTES),
})
export type Header = Readonly<Omit<v.InferOutput<typeof snapshotHeader>, 'types'>> & {
  readonly types: Readonly<Record<string, string>>
}

export const certifiedSnapshot = v.strictObject({ header: snapshotHeader, signatures: quorumSignatures })
export type Certified = Readonly<Omit<v.InferOutput<typeof certifiedSnapshot>, 'header'>> & {
  readonly header: Header
}

/** What a replica signs once it has stored the snapshot. */
export function snapshotBytes(cluster: string, header: Header): Uint8Array {
  return encode(['hasse/snapshot/1', cluster, header])
}

export function isCertified(chain: EpochChain, { header, signatures }: Certified): boolean {
  return chain.certifies(header.epoch, snapshotBytes(chain.cluster, header), signatures)
}

export function isLater(header: Header, other: Header | undefined): boolean {
  return other === undefined || rankOf(header.cut) > rankOf(other.cut)
}

export function chunksIn({ bytes, chunkBytes }: Header): number {
  return Math.ceil(bytes / chunkBytes)
}

export function lengthOf(header: Header, part: number): number {
  if (part === LIST) return chunksIn(header) * HASH_BYTES
  return Math.min(header.chunkBytes, header.bytes - part * header.chunkBytes)
}

export function isListOf(header: Header, bytes: Uint8Array): boolean {
  return toHex(sha256(bytes)) === header.list
}

export function isChunkOf(list: Uint8Array, chunk: number, bytes: Uint8Array): boolean {
  return equalBytes(sha256(bytes), list.subarray(chunk * HASH_BYTES, (chunk + 1) * HASH_BYTES))
}

/** Turns chunks, given in order, into entries as runs hold them. */
export class EntryReader {
  /** The pieces of the item that the last chunk ended in. */
  #open: string[] = []
  #key: string | undefined;

  *read({ buffer, byteOffset, length }: Uint8Array): Generator<Row> {
    const text = Buffer.from(buffer, byteOffset, length).toString('latin1')
    let from = 0
    for (let end; (end = text.indexOf(SEPARATOR, from)) >= 0; from = end + 1) {
      const item = this.#open.splice(0).join('') + text.slice(from, end)
      if (this.#key !== undefined) yield [this.#key, item]
      this.#key = this.#key === undefined ? item : undefined
    }
    if (from < text.length) this.#open.push(text.slice(from))
  }
}
