// What one run has shown so far.
import type { Timeline } from '#sim'
import { workBounds } from './limits.js'

export type Property =
  | 'linearizability'
  | 'exactly-once'
  | 'conservation'
  | 'agreement'
  | 'accuracy'
  | 'integrity'
  | 'validity'
  | 'liveness'
  | 'read-only'
  | 'bounded-work'

export interface Breach {
  readonly property: Property
  readonly text: string
}

export interface TraceLine {
  readonly time: number
  readonly text: string
}

export type Work = Record<keyof typeof workBounds, number>

export function noWork(): Work {
  return { longestStepMs: 0, unappliedBatches: 0, heldBytes: 0 }
}

export class Findings {
  /** The first. It ends the run. */
  breach: Breach | undefined
  readonly paths = new Set<string>()
  /** The most at any correct replica. */
  readonly work = noWork()
  readonly trace: TraceLine[] = []

  constructor(private readonly timeline: Timeline) {}

  violate(property: Property, text: string): void {
    if (this.breach) return
    this.breach = { property, text }
    this.note(`${property} is violated: ${text}`)
  }

  measure(replica: string, measure: keyof Work, amount: number): void {
    if (amount <= this.work[measure]) return
    this.work[measure] = Math.ceil(amount)
    if (amount > workBounds[measure])
      this.violate(
        'bounded-work',
        `${measure} is ${Math.ceil(amount)} at ${replica}; the bound is ${workBounds[measure]}`,
      )
  }

  note(text: string): void {
    this.trace.push({ time: Math.round(this.timeline.time * 1000) / 1000, text })
  }

  reach(path: RarePath): void {
    this.paths.add(path)
  }
}

export const rarePaths = [
  'a crash at a write, sync or send',
  'a torn write',
  'a write to a full disk',
  'a flipped bit in a journal',
  'rows rebuilt after damage',
  'a proof against a liar',
  'a false answer',
  'a replayed answer',
  'an unknown outcome',
  'an update sent again',
  'a verifying read as of a cut',
  'a cut too old to read at',
  'a transfer beyond the balance',
  'an owner blocked by its rivals',
  'a certified snapshot',
  'pruned history',
  'rows replaced by a snapshot',
  'a backup',
  'a change of members',
  'a change that was never completed',
  'a liar replaced by a spare',
  'an answer under a stolen key',
  'a space that is listed or followed',
] as const

export type RarePath = (typeof rarePaths)[number]
