// When a lane may have its next batch. Agreeing on a batch is cheap and applying it is not, so the costs come first: a
// replica vouches only once it has applied the lane's last batch, let the lane pay for that, and checked what is costly to
// check in this one. A heavy batch then delays its own lane alone.
import type { Placed } from '#agreement/accountable/gsbs/index'
import { itemAt, type LaneId } from '#core'
import type { Objects } from '#objects'
import { apiLimits, batchLimits } from './limits.js'
import type { Meter } from './meter.js'
import type { Context, Job } from './pacer.js'
import { isSigned, listIn, weightOf } from './payload.js'
import type { State } from './state.js'

/** Nothing, if the batch was overtaken by a decision or by the next. */
export type Verdict = 'approve' | 'refuse' | undefined

export class Admission {
  readonly #underWay = new Map<LaneId, AbortController>()
  /** The first release knew no weight, and a batch that it sealed may still be open after an upgrade. */
  readonly #mayBeOverweight: Set<LaneId>

  constructor(
    private readonly objects: Objects,
    private readonly state: State,
    private readonly meter: Meter,
    private readonly context: Context,
    migratedLanes: number,
  ) {
    this.#mayBeOverweight = new Set(new Array<never>(migratedLanes).keys())
  }

  /** Resolves once the lane may have a batch at this height. */
  async turn(lane: LaneId, height: number, signal?: AbortSignal): Promise<void> {
    await this.state.applied(lane, height - 1, signal)
    const pause = this.meter.pauseFor(lane)
    if (pause > 0) await this.context.pacer.sleep(pause)
  }

  async review({ lane, height, payload }: Placed<Uint8Array>): Promise<Verdict> {
    const review = new AbortController()
    const { signal } = review
    this.#underWay.get(lane)?.abort()
    this.#underWay.set(lane, review)
    this.meter.onActivity(lane)
    try {
      await this.turn(lane, height, signal)
      if (signal.aborted || itemAt(this.state.heights, lane) >= height) return undefined
      this.meter.onBatch(lane, height, payload.length)
      const onSpent = (milliseconds: number): void => this.meter.onSpent(lane, milliseconds)
      const isSound = await this.context.pacer.run(`lane ${lane}`, this.#check(lane, payload), {
        signal,
        onSpent,
      })
      return isSound ? 'approve' : 'refuse'
    } catch (error) {
      if (error === signal.reason) return undefined
      throw error
    } finally {
      if (this.#underWay.get(lane) === review) this.#underWay.delete(lane)
    }
  }

  /** False only for what no correct replica seals. A malformed command is not that: a type's module may differ. */
  *#check(lane: LaneId, payload: Uint8Array): Job<boolean> {
    const commands = listIn(payload)
    if (!commands) return false
    let weight = 0
    for (const command of commands) {
      yield
      weight += weightOf(command)
    }
    if (weight > batchLimits.weight && !this.#mayBeOverweight.delete(lane)) return false
    for (const command of commands) {
      if (payload.length > apiLimits.commandBytes && isTooLong(command)) return false
      // The outcome is remembered, so applying the command will not verify its signature again.
      if (isSigned(command)) yield* this.objects.verify(command)
      yield
    }
    return true
  }
}

/** One that nests too deep to be written out is no command of a correct replica's either. */
function isTooLong(command: unknown): boolean {
  try {
    return Buffer.byteLength(JSON.stringify(command)) > apiLimits.commandBytes
  } catch (error) {
    if (error instanceof RangeError) return true
    throw error
  }
}
