import type { PeerId } from '#core'
import { LONGEST } from './chances.js'

/** A step of a run that a variation may set out from. */
export interface Moment {
  readonly time: number
  readonly peer: PeerId
  /** If the peer came to rest there without a value that it knew of: who else lacks it, and so may yet wake the peer. */
  readonly rescuers?: readonly PeerId[]
}

/** The features of one run, each with the moment at which it first showed. */
export class Coverage {
  readonly first = new Map<string, Moment>()

  /** Times are capped, or each variation could lengthen the run. */
  add(feature: string, { time, peer, rescuers }: Moment): void {
    if (!this.first.has(feature))
      this.first.set(feature, { time: Math.min(time, 2 * LONGEST), peer, rescuers })
  }
}
