import { encode } from './encoding.js'
import type { Said } from './said.js'
import type { Signed } from './statement.js'

/** What crosses a link. One packet goes to every receiver of a broadcast, so it is signed and encoded once. */
export class Packet {
  #bytes: Uint8Array | Said

  private constructor(
    content: Uint8Array | Said,
    /** What an unmodified peer meant by it. Bytes from a socket or a behaviour have only what a reader finds. */
    readonly said?: Said,
    /** Whether `said` is to be believed without a look at the bytes. */
    readonly planted = false,
  ) {
    this.#bytes = content
  }

  static of(said: Said): Packet {
    return new Packet(said, said)
  }

  /** What a behaviour makes its own peer believe that it received. It never crosses a link. */
  static plant(said: Said): Packet {
    return new Packet(said, said, true)
  }

  static fromSigned(signed: Signed): Packet {
    return new Packet(frame(signed))
  }

  static fromBytes(bytes: Uint8Array): Packet {
    return new Packet(bytes)
  }

  get bytes(): Uint8Array {
    if (!(this.#bytes instanceof Uint8Array)) this.#bytes = frame(this.#bytes.signed)
    return this.#bytes
  }
}

function frame({ bytes, signature }: Signed): Uint8Array {
  return encode([bytes, signature])
}
