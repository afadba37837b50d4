// The text of answers, in pieces that many answers can share, within one budget of memory.
import { sha256Stream } from '#crypto'
import type { StoreLimits } from './limits.js'

/** What reads hold: answers that are being made or that callers have yet to take, and rows as of earlier cuts. */
export class Budget {
  bytes = 0

  constructor(readonly limits: StoreLimits) {}

  /** Whether something that has grown to this size must give up. */
  refuses(size: number): boolean {
    return size > this.limits.pieceBytes && this.bytes > this.limits.answerBytes
  }
}

/** Whoever makes or holds one releases it. */
export class Text {
  readonly #pieces: Uint8Array[] = []
  readonly #included: Text[] = []
  /** What is too short yet to be a piece. */
  #tail = ''
  #bytes = 0
  #ownBytes = 0
  #holders = 1

  constructor(private readonly budget: Budget) {}

  /** About its bytes, and cheaper to know. */
  get size(): number {
    return this.#bytes + this.#tail.length
  }

  get bytes(): number {
    return this.#bytes + Buffer.byteLength(this.#tail)
  }

  write(text: string): this {
    this.#tail += text
    this.#charge(text.length)
    if (this.#tail.length >= this.budget.limits.pieceBytes) this.#cut()
    return this
  }

  /** Adds a finished text, without copying its pieces. */
  include(other: Text): this {
    if (other.#pieces.length > 0) {
      this.#cut()
      this.#pieces.push(...other.#pieces)
      this.#bytes += other.#bytes
      this.#included.push(other.hold())
    }
    return this.write(other.#tail)
  }

  pieces(): Uint8Array[] {
    return [...this.#pieces, Buffer.from(this.#tail)]
  }

  *sha256(): Generator<unknown, Uint8Array> {
    const hash = sha256Stream()
    for (const piece of this.pieces()) yield hash.update(piece)
    return hash.digest()
  }

  hold(): this {
    this.#holders++
    return this
  }

  release(): void {
    if (--this.#holders > 0) return
    this.budget.bytes -= this.#ownBytes
    for (const other of this.#included) other.release()
  }

  #cut(): void {
    const piece = Buffer.from(this.#tail)
    this.#charge(piece.length - this.#tail.length)
    this.#tail = ''
    this.#pieces.push(piece)
    this.#bytes += piece.length
  }

  #charge(bytes: number): void {
    this.#ownBytes += bytes
    this.budget.bytes += bytes
  }
}

/** Whoever sends it releases it. */
export interface Answer {
  readonly bytes: number
  readonly pieces: readonly Uint8Array[]
  /** In hex, if the request had a nonce. */
  readonly signature?: string
  /** That the signature is of. */
  readonly epoch?: number
  release(): void
}
