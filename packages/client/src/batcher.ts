// Gathers the operations of one turn of the event loop into one request.
import { itemAt, printable } from '#core'
import type { Json } from '#lattice'
import type { Command } from '#objects'
import type { Batch } from './endpoint.js'
import { OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js'
import { byteLengthOf } from './host.js'
import { clientLimits } from './limits.js'
import type { Platform } from './platform.js'
import { apiLimits } from '#store/limits'
import type { BatchAnswer } from '#store/wire'

/** `stamped` writes wait for a fresh cut to carry, and `local` reads wait for nothing, so each goes apart. */
export type Traffic = 'agreed' | 'stamped' | 'local'

export interface Result {
  readonly value: Json
  /** The heights of a decided cut that reflects the operation. */
  readonly cut: readonly number[]
}

interface Entry {
  readonly kind: 'updates' | 'reads'
  text: string
  readonly bytes: number
  resolve(result: Result): void
  reject(error: unknown): void
}

export class Batcher {
  readonly #waiting: Entry[] = []
  #open = 0
  #due = false

  constructor(
    private readonly platform: Platform,
    private readonly traffic: Traffic,
    /** Room for the stamp of each update. */
    private readonly stampBytes: number,
    private readonly exchange: (batch: Batch) => Promise<BatchAnswer>,
  ) {}

  submit(kind: Entry['kind'], text: string): Promise<Result> {
    return new Promise((resolve, reject) => {
      const bytes = byteLengthOf(text)
      if (bytes > apiLimits.commandBytes) {
        throw new RefusedError(
          `the operation has ${bytes} bytes; the limit is ${apiLimits.commandBytes}`,
          413,
        )
      }
      this.#waiting.push({ kind, text, bytes: bytes + this.stampBytes, resolve, reject })
      this.#schedule()
    })
  }

  #schedule(): void {
    if (this.#due || this.#waiting.length === 0) return
    this.#due = true
    this.platform.soon(() => {
      this.#due = false
      while (this.#waiting.length > 0 && this.#open < clientLimits.requests) void this.#send(this.#take())
    })
  }

  #take(): Entry[] {
    let [count, room] = [0, clientLimits.batchBytes]
    for (const { bytes } of this.#waiting) {
      if ((room -= bytes) < 0 || count === apiLimits.operations) break
      count++
    }
    return this.#waiting.splice(0, count)
  }

  async #send(entries: readonly Entry[]): Promise<void> {
    const updates = entries.filter(({ kind }) => kind === 'updates')
    const reads = entries.filter(({ kind }) => kind === 'reads')
    this.#open++
    let isReady = this.traffic !== 'stamped'
    try {
      if (!isReady) await this.#stamp(updates)
      isReady = true
      const answer = await this.exchange({
        updates: updates.map(({ text }) => text),
        reads: reads.map(({ text }) => text),
        ...(this.traffic === 'local' && { consistency: 'local' }),
      })
      for (const [kind, list] of [
        ['updates', updates],
        ['reads', reads],
      ] as const) {
        for (const [i, { value = null, error }] of answer[kind].entries()) {
          const entry = itemAt(list, i)
          if (error) entry.reject(new RefusedError(printable(error.detail), error.status))
          else entry.resolve({ value, cut: answer.cut })
        }
      }
    } catch (error) {
      const Failure = error instanceof UnavailableError || !isReady ? UnavailableError : OutcomeUnknownError
      for (const entry of entries) {
        if (!(error instanceof OutcomeUnknownError) || entry.kind === 'reads') entry.reject(error)
        else entry.reject(new Failure(error.reason, JSON.parse(entry.text) as Command))
      }
    }
    this.#open--
    this.#schedule()
  }

  /** With its stamp in it, a write means the same at every replica, and so is safe to repeat at any. */
  async #stamp(updates: readonly Entry[]): Promise<void> {
    const { cut } = await this.exchange({ updates: [], reads: [] })
    const ending = `,"at":${JSON.stringify(cut)}}`
    for (const entry of updates) entry.text = entry.text.slice(0, -1) + ending
  }
}
