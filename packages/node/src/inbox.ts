// A scenario's delays and partitions. They hold a packet at its receiver, so one sent before a crash still arrives.
import { costOf } from '#mesh/links/limits'
import { nodeLimits } from './limits.js'

/** A packet's number on its link, and when it is due. */
export const HEADER_BYTES = 12

/** In the place of a packet's number, it marks what is no packet. */
const NOTE = 2 ** 32 - 1

export function withHeader(seq: number, due: number, bytes: Uint8Array): Uint8Array {
  return framed(seq % NOTE, due, bytes)
}

export function withNoteHeader(bytes: Uint8Array): Uint8Array {
  return framed(NOTE, 0, bytes)
}

export function isNote(payload: Uint8Array): boolean {
  return payload.length >= HEADER_BYTES && payload.subarray(0, 4).every((byte) => byte === 0xff)
}

function framed(seq: number, due: number, bytes: Uint8Array): Uint8Array {
  const payload = Buffer.allocUnsafe(HEADER_BYTES + bytes.length)
  payload.writeUInt32BE(seq)
  payload.writeDoubleBE(due, 4)
  payload.set(bytes, HEADER_BYTES)
  return payload
}

export interface InboxParts {
  now(): number
  isCutOff(): boolean
  deliver(seq: number, bytes: Uint8Array): void
  setPaused(paused: boolean): void
}

/** What has come from one peer, in order. */
export class Inbox {
  readonly #held: Uint8Array[] = []
  #heldBytes = 0
  #timer: NodeJS.Timeout | undefined

  constructor(private readonly parts: InboxParts) {}

  add(payload: Uint8Array): void {
    if (payload.length < HEADER_BYTES) return
    this.#held.push(payload)
    this.#heldBytes += costOf(payload)
    if (this.#held.length === 1) this.release()
    else if (this.#heldBytes > nodeLimits.heldBytes) this.parts.setPaused(true)
  }

  /** Delivers what is due, and sets a timer for the rest. */
  release(): void {
    clearTimeout(this.#timer)
    if (this.parts.isCutOff()) return
    let delivered = 0
    for (const payload of this.#held) {
      const header = new DataView(payload.buffer, payload.byteOffset, HEADER_BYTES)
      const wait = header.getFloat64(4) - this.parts.now()
      if (wait > 0) {
        this.#timer = setTimeout(() => this.release(), Math.ceil(wait))
        break
      }
      delivered++
      this.#heldBytes -= costOf(payload)
      this.parts.deliver(header.getUint32(0), payload.subarray(HEADER_BYTES))
    }
    this.#held.splice(0, delivered)
    this.parts.setPaused(this.#heldBytes > nodeLimits.heldBytes)
  }
}
