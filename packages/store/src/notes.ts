// What replicas say beside the statements of an epoch. Notes rest on the link alone, so they pass between epochs, and to and
// from replicas that are no members. Whatever in them must be believed carries its own hash or signatures.
import * as v from 'valibot'
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import { decode, encode, EncodingError, limits, Packet, peerName, wholeNumber } from '#core'
import { evidenceLimits } from '#evidence'
import {
  cutSchema,
  epochCertificate,
  handoverEntries,
  hexSignature,
  memberList,
} from '#evidence/epochs/index'
import { snapshotLimits } from './limits.js'
import { certifiedSnapshot, LIST, snapshotHeader } from './snapshots/format.js'

/** Certificates in one note. */
export const EPOCHS_AT_ONCE = 4

const count = wholeNumber(0)
const lane = wholeNumber(0, evidenceLimits.lanes - 1)
const digest = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/))
const part = wholeNumber(LIST, snapshotLimits.chunks)

function bytes(maxLength: number): v.GenericSchema<unknown, Uint8Array> {
  return v.custom<Uint8Array>((data) => data instanceof Uint8Array && data.length <= maxLength)
}

function list<T>(
  item: v.GenericSchema<unknown, T>,
  maxLength: number,
): v.GenericSchema<unknown, readonly T[]> {
  return v.pipe(v.array(item), v.maxLength(maxLength))
}

function noteOf<const T extends string, const E extends v.ObjectEntries>(
  type: T,
  entries: E,
): v.StrictObjectSchema<E & { type: v.LiteralSchema<T, undefined> }, undefined> {
  return v.strictObject({ ...entries, type: v.literal(type) })
}

const signature = bytes(limits.signatureBytes)
const decision = v.strictObject({
  cut: cutSchema,
  certificate: list(v.strictObject({ signer: lane, period: count, signature }), evidenceLimits.replicas),
})
const batch = v.strictObject({ parent: digest, clock: count, payload: bytes(gsbsLimits.payloadBytes) })
const statements = list(v.strictObject({ bytes: bytes(limits.packetBytes), signature }), 2)

const note = v.variant('type', [
  /** At each new link, start and epoch. `convicted` has the kind and accused of each proof that the sender holds. */
  noteOf('hello', {
    epoch: count,
    asks: v.boolean(),
    convicted: list(v.pipe(v.string(), v.maxLength(2 * limits.nameLength)), 4 * evidenceLimits.lanes),
    spares: memberList,
  }),
  noteOf('epochs', { certificates: list(epochCertificate, EPOCHS_AT_ONCE) }),
  noteOf('handover', { ...handoverEntries, signature: hexSignature }),
  noteOf('proof', { kind: peerName, accused: peerName, statements }),
  /** From a member to one that is none, which answers once it has applied the decision. */
  noteOf('decided', { serial: count, epoch: count, decision }),
  noteOf('applied', { serial: count, publicKey: digest, types: digest }),
  noteOf('fetch', { lane, height: count, hash: digest, floor: count }),
  noteOf('supply', { lane, height: count, batches: list(batch, gsbsLimits.listLength) }),
  /** The sender's signature of a snapshot that it has stored, for a lane's naming. */
  noteOf('stored', { lane, header: snapshotHeader, signature: hexSignature }),
  /** The certified snapshot that the sender holds. It is also the answer to a fetch of what has been pruned. */
  noteOf('offer', { snapshot: certifiedSnapshot }),
  noteOf('want', { digest, part }),
  noteOf('part', { digest, part, bytes: v.nullable(bytes(limits.packetBytes)) }),
])

export type Note = Readonly<v.InferOutput<typeof note>>
export type NoteOf<T extends Note['type']> = Extract<Note, { type: T }>

/** Sends a note to another replica, if their link is up. */
export type Post = (to: string, note: Note) => void

/** Names what a replica did that no correct one does. */
export type Blame = (culprit: string, fault: string) => void

/** A statement's packet is a CBOR array, and a note is a map. */
export function isNote(packet: Packet): boolean {
  return packet.said === undefined && (packet.bytes[0] ?? 0) >> 5 === 5
}

export function packetOf(given: Note): Packet {
  return Packet.fromBytes(encode(given))
}

export function noteIn(packet: Packet): Note | undefined {
  try {
    const parsed = v.safeParse(note, decode(packet.bytes), { abortEarly: true })
    return parsed.success ? parsed.output : undefined
  } catch (error) {
    if (error instanceof EncodingError) return undefined
    throw error
  }
}
