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
  height: number
  readonly signal: AbortSignal | undefined
}

/** The height of the batch that has the last of some entries. It is `Infinity` while they wait, as they may come to again. */
export interface Ticket {
  readonly height: number
}

const bytesOf = ({ text }: Entry): number => Buffer.byteLength(text) + 1

export class Lane {
  #waiting = new Set<Submission>()
  /** The height of the next batch, while the lane is free for it. */
  #vacancy: number | undefined
  /** The last batch, which alone may be undecided, and where each submission stood before it. */
  #last = { height: 0, parts: new Map<Submission, number>() }
  #due = false

  constructor(
    private readonly clock: Context['clock'],
    private readonly seal: (payload: Uint8Array, height: number) => void,
  ) {}

  get waiting(): number {
    return this.#waiting.size
  }

  /** They are sealed after this call, unless the signal ends the wait first. */
  submit(entries: readonly Entry[], signal?: AbortSignal): Ticket {
    const bytes = entries.reduce((sum, entry) => sum + bytesOf(entry), 0)
    const weight = entries.reduce((sum, entry) => sum + entry.weight, 0)
    if (bytes > ROOM)
      throw new Problem(
        413,
        `once written out, the updates are over the ${gsbsLimits.payloadBytes} bytes of a batch`,
      )
    const isLight = bytes <= LIGHT * ROOM && weight <= LIGHT * batchLimits.weight
    const submission = { entries, isLight, taken: 0, height: Infinity, signal }
    signal?.throwIfAborted()
    this.#waiting.add(submission)
    this.#schedule()
    return submission
  }

  /** For a caller that waits no more. */
  withdraw(ticket: Ticket): void {
    this.#waiting.delete(ticket as Submission)
  }

  /** A new epoch goes on from this height. A batch above it is dead for good, so its entries wait for another. */
  restart(height: number): void {
    const dead = this.#last.height > height ? [...this.#last.parts] : []
    const live = dead.filter(([{ signal }]) => !signal?.aborted)
    for (const [submission, taken] of dead) Object.assign(submission, { taken, height: Infinity })
    this.#waiting = new Set([...live.map(([submission]) => submission), ...this.#waiting])
    this.#last = { height: 0, parts: new Map() }
    this.#vacancy = undefined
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
    const { parts } = (this.#last = { height, parts: new Map<Submission, number>() })
    const take = (submission: Submission, share: number): boolean => {
      if (!parts.has(submission)) parts.set(submission, submission.taken)
      for (let entry; (entry = submission.entries[submission.taken]); submission.taken++) {
        const size = bytesOf(entry)
        if (bytes + size > share * ROOM || weight + entry.weight > share * batchLimits.weight) return false
        texts.push(entry.text)
        bytes += size
        weight += entry.weight
      }
      this.#waiting.delete(submission)
      submission.height = height
      return true
    }
    for (const submission of this.#waiting) if (submission.isLight && !take(submission, LIGHT_SHARE)) break
    for (const submission of this.#waiting) if (!take(submission, 1)) break
    this.#vacancy = undefined
    this.seal(payloadOf(texts), height)
  }
}
