// What each lane costs this replica, and how long its next batch must therefore wait.
import type { LaneId } from '#core'
import { batchLimits, type StoreLimits } from './limits.js'
import type { Context } from './pacer.js'

/** Since the replica started. */
export interface LaneCost {
  /** Added to the history. */
  bytes: number
  /** Spent on checking and applying. */
  milliseconds: number
  /** For which its batches were held back, for their time or for their bytes. */
  pausedMilliseconds: number
}

interface Account extends LaneCost {
  /** The last batch that was let through, and the time that it has cost so far. */
  height: number
  open: number
  /** When it will have paid for its time, and for its bytes. */
  timePaidAt: number
  bytesPaidAt: number
  pausedUntil: number
}

const BURST_MS = 1000

/** What must be waited out after work of this many milliseconds. */
export function pauseAfter(milliseconds: number, limits: StoreLimits): number {
  const past = (allowed: number): number => Math.max(0, milliseconds - allowed)
  const pause = limits.pauseFactor * past(limits.freeMs) + limits.heavyPauseFactor * past(limits.heavyMs)
  return Math.min(limits.maxPauseMs, pause)
}

export class Meter {
  readonly #accounts: Account[] = []
  readonly #activeAt = new Map<LaneId, number>()

  constructor(private readonly context: Context) {}

  costOf(lane: LaneId): LaneCost {
    const { bytes, milliseconds, pausedMilliseconds } = this.#accountOf(lane)
    return { bytes, milliseconds, pausedMilliseconds }
  }

  /** The member has just made a batch or a read. Only that counts as work, and not a batch that may never be decided. */
  onActivity(member: LaneId): void {
    this.#activeAt.set(member, this.context.clock.now())
  }

  onBatch(lane: LaneId, height: number, payloadBytes: number): void {
    const { clock, limits } = this.context
    const account = this.#accountOf(lane)
    const bytes = payloadBytes + batchLimits.overheadBytes
    account.bytes += bytes
    account.bytesPaidAt =
      Math.max(account.bytesPaidAt, clock.now() - BURST_MS) + (1000 * bytes) / limits.laneBytesPerSecond
    account.height = height
    account.open = 0
  }

  onSpent(lane: LaneId, milliseconds: number): void {
    const account = this.#accountOf(lane)
    account.milliseconds += milliseconds
    account.open += milliseconds
  }

  /** Batches that were decided without this replica cost their lane no pause, or catching up would stop it vouching. */
  onApplied(lane: LaneId, height: number): void {
    const { clock, limits } = this.context
    const account = this.#accountOf(lane)
    const pause = pauseAfter(account.open, limits)
    if (height === account.height) account.timePaidAt = clock.now() + pause
  }

  /** How long the lane's next batch must wait. A lane pays for its time only while other members want some. */
  pauseFor(lane: LaneId): number {
    const { clock, limits } = this.context
    const [now, account] = [clock.now(), this.#accountOf(lane)]
    const isContended = [...this.#activeAt].some(
      ([member, at]) => member !== lane && now - at < limits.activeMs,
    )
    const pause = Math.max(0, account.bytesPaidAt - now, isContended ? account.timePaidAt - now : 0)
    account.pausedMilliseconds += pause
    account.pausedUntil = now + pause
    return pause
  }

  isPaused(lane: LaneId): boolean {
    return this.#accountOf(lane).pausedUntil > this.context.clock.now()
  }

  #accountOf(lane: LaneId): Account {
    return (this.#accounts[lane] ??= {
      bytes: 0,
      milliseconds: 0,
      pausedMilliseconds: 0,
      height: 0,
      open: 0,
      timePaidAt: -Infinity,
      bytesPaidAt: -Infinity,
      pausedUntil: -Infinity,
    })
  }
}
