// This replica's lane: the commands that wait for its next batch.
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import { batchLimits } from './limits.js'
import type { Context } from './pacer.js'
import { payloadOf } from './payload.js'
import { Problem } from './problem.js'

/** Without the brackets of the array, and with a comma that its last command does not need. */
const ROOM = gsbsLimits.payloadBytes - 1
/** A submission of at most this share of a batch is light. */
const LIGHT = 1 / 32
const LIGHT_SHARE = 1 - batchLimits.commandWeight / batchLimits.weight

export interface Entry {
  readonly text: string
  readonly weight: number
}

interface Submission {
  readonly entries: readonly Entry[]
  readonly isLight: boolean
  /** How many of its entries are in batches. */
  taken: number
  sealed(height: number): void
}

const bytesOf = ({ text }: Entry): number => Buffer.byteLength(text) + 1

export class Lane {
  readonly #waiting = new Set<Submission>()
  /** The height of the next batch, while the lane is free for it. */
  #vacancy: number | undefined
  #due = false

  constructor(
    private readonly clock: Context['clock'],
    private readonly seal: (payload: Uint8Array, height: number) => void,
  ) {}

  get waiting(): number {
    return this.#waiting.size
  }

  /** Gives the height of the batch that takes the last of the entries. It is sealed after this call. */
  submit(entries: readonly Entry[], signal?: AbortSignal): Promise<number> {
    return new Promise((resolve, reject) => {
      const bytes = entries.reduce((sum, entry) => sum + bytesOf(entry), 0)
      const weight = entries.reduce((sum, entry) => sum + entry.weight, 0)
      if (bytes > ROOM)
        throw new Problem(
          413,
          `once written out, the updates are over the ${gsbsLimits.payloadBytes} bytes of a batch`,
        )
      const giveUp = (): void => {
        this.#waiting.delete(submission)
        reject(signal?.reason as Error)
      }
      const sealed = (height: number): void => {
        signal?.removeEventListener('abort', giveUp)
        resolve(height)
      }
      const isLight = bytes <= LIGHT * ROOM && weight <= LIGHT * batchLimits.weight
      const submission = { entries, isLight, taken: 0, sealed }
      signal?.throwIfAborted()
      signal?.addEventListener('abort', giveUp)
      this.#waiting.add(submission)
      this.#schedule()
    })
  }

  open(height: number): void {
    this.#vacancy = height
    this.#schedule()
  }

  /** After the requests that have already arrived, so that they share the batch. */
  #schedule(): void {
    if (this.#due || this.#vacancy === undefined || this.#waiting.size === 0) return
    this.#due = true
    this.clock.after(0, () => {
      this.#due = false
      if (this.#vacancy !== undefined && this.#waiting.size > 0) this.#fill(this.#vacancy)
    })
  }

  /** Light submissions go first, in the room that the heaviest command leaves, so that no queue of heavy ones can hold them up. */
  #fill(height: number): void {
    const texts: string[] = []
    let [bytes, weight] = [0, 0]
    const take = (submission: Submission, share: number): boolean => {
      for (let entry; (entry = submission.entries[submission.taken]); submission.taken++) {
        const size = bytesOf(entry)
        if (bytes + size > share * ROOM || weight + entry.weight > share * batchLimits.weight) return false
        texts.push(entry.text)
        bytes += size
        weight += entry.weight
      }
      this.#waiting.delete(submission)
      submission.sealed(height)
      return true
    }
    for (const submission of this.#waiting) if (submission.isLight && !take(submission, LIGHT_SHARE)) break
    for (const submission of this.#waiting) if (!take(submission, 1)) break
    this.#vacancy = undefined
    this.seal(payloadOf(texts), height)
  }
}
