/**
 * The wire format. A frame is a kind (1 byte), a count (6), a body length (4) and the body, all big-endian.
 * A hello's body is the version (1), the renewed flag (1), the sender's token (6) and the receiver's (6).
 */
import { LinkFault } from './errors.js'

export const wireVersion = 1

export interface Hello {
  readonly kind: 'hello'
  /** Names the sender's state. It changes whenever that state is lost or thrown away. */
  readonly token: number
  /** The receiver's token as the sender last heard it, or 0. */
  readonly peerToken: number
  /** The sender has left a generation behind, so a new one is not the first. */
  readonly renewed: boolean
  /** How many messages the sender has delivered under those two tokens. */
  readonly delivered: number
}

export type Frame =
  | Hello
  | { readonly kind: 'data'; readonly sequence: number; readonly payload: Uint8Array }
  | { readonly kind: 'ack'; readonly delivered: number }

const codes = { hello: 1, data: 2, ack: 3 } as const
const headerBytes = 11
const helloBytes = 14
const empty = new Uint8Array(0)

function bodyOf(frame: Frame): Uint8Array {
  if (frame.kind === 'data') return frame.payload
  if (frame.kind === 'ack') return empty
  const body = Buffer.alloc(helloBytes)
  body[0] = wireVersion
  body[1] = Number(frame.renewed)
  body.writeUIntBE(frame.token, 2, 6)
  body.writeUIntBE(frame.peerToken, 8, 6)
  return body
}

/** One buffer for all the frames, because every layer below charges by the write. */
export function encodeFrames(frames: readonly Frame[]): Uint8Array {
  let size = 0
  for (const frame of frames) size += headerBytes + bodyOf(frame).length
  const bytes = Buffer.allocUnsafe(size)
  let at = 0
  for (const frame of frames) {
    const body = bodyOf(frame)
    bytes[at] = codes[frame.kind]
    bytes.writeUIntBE(frame.kind === 'data' ? frame.sequence : frame.delivered, at + 1, 6)
    bytes.writeUInt32BE(body.length, at + 7)
    bytes.set(body, at + headerBytes)
    at += headerBytes + body.length
  }
  return bytes
}

function decodeHello(delivered: number, bytes: Uint8Array): Hello {
  const body = Buffer.from(bytes)
  if (body[0] !== wireVersion) throw new LinkFault('unsupported-version')
  const renewed = body.readUInt8(1)
  const token = body.readUIntBE(2, 6)
  if (renewed > 1 || token === 0) throw new LinkFault('malformed-frame')
  return { kind: 'hello', token, peerToken: body.readUIntBE(8, 6), renewed: renewed === 1, delivered }
}

/**
 * Cuts a byte stream into frames. Each body is copied once into a buffer of its own, so neither a trickled frame
 * nor a payload that the receiver keeps can pin the chunks that it came in.
 */
export class FrameDecoder {
  readonly #header = Buffer.alloc(headerBytes)
  #body: Uint8Array | undefined
  /** Bytes filled of the body, or of the header while there is no body. */
  #filled = 0

  constructor(
    private readonly maxPayloadBytes: number,
    private readonly onFrame: (frame: Frame) => void,
  ) {}

  /** @throws LinkFault, after which the decoder is spent. */
  push(chunk: Uint8Array): void {
    let at = 0
    for (;;) {
      const part = this.#body ?? this.#header
      const taken = Math.min(part.length - this.#filled, chunk.length - at)
      if (taken > 0) part.set(chunk.subarray(at, at + taken), this.#filled)
      at += taken
      this.#filled += taken
      if (this.#filled < part.length) return
      this.#filled = 0
      if (this.#body === undefined) {
        this.#body = this.#allocateBody()
      } else {
        this.#body = undefined
        this.onFrame(this.#frameOf(part))
      }
    }
  }

  #allocateBody(): Uint8Array {
    const code = this.#header[0]
    const length = this.#header.readUInt32BE(7)
    if (code === codes.ack && length === 0) return empty
    if (code === codes.hello && length === helloBytes) return new Uint8Array(length)
    if (code !== codes.data) throw new LinkFault('malformed-frame')
    if (length > this.maxPayloadBytes) throw new LinkFault('oversized-frame')
    return new Uint8Array(length)
  }

  #frameOf(body: Uint8Array): Frame {
    const code = this.#header[0]
    const count = this.#header.readUIntBE(1, 6)
    if (code === codes.data) return { kind: 'data', sequence: count, payload: body }
    return code === codes.ack ? { kind: 'ack', delivered: count } : decodeHello(count, body)
  }
}
