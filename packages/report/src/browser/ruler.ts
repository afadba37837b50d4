// The horizontal axis. Long stretches in which nothing happens are drawn short, so that they crowd out nothing.
import { itemAt } from '#core'
import type { Timeline } from '../model.js'

/** A stretch of time, and where it lies. A position is a millisecond of the stretches that are drawn to scale. */
export interface Stretch {
  readonly from: number
  readonly until: number
  readonly start: number
  readonly end: number
  readonly isIdle: boolean
}

/** An idle stretch is at least this share of the run, and this many times the usual gap between events. */
const [LEAST_SHARE, LEAST_RATIO] = [0.015, 40]
/** All idle stretches together take at most this share of the length of the others. */
const IDLE_SHARE = 0.25

function idleGaps({ arrows, marks, duration }: Timeline): (readonly [number, number])[] {
  const all = [
    0,
    duration,
    ...marks.map(({ time }) => time),
    ...arrows.flatMap(({ sent, received = sent }) => [sent, received]),
  ]
  const times = [...new Set(all)].sort((a, b) => a - b)
  const gaps = times.slice(1).map((time, i) => [itemAt(times, i), time] as const)
  const usual = gaps.map(([from, until]) => until - from).sort((a, b) => a - b)[(gaps.length - 1) >> 1] ?? 0
  const idle = gaps.filter(
    ([from, until]) => until - from > Math.max(LEAST_SHARE * duration, LEAST_RATIO * usual),
  )
  return idle.reduce((sum, [from, until]) => sum + until - from, 0) > duration / 2 ? idle : []
}

export class Ruler {
  readonly stretches: Stretch[] = []
  readonly length: number

  constructor(timeline: Timeline) {
    const gaps = idleGaps(timeline)
    const busy = gaps.reduce((rest, [from, until]) => rest - (until - from), timeline.duration)
    const extend = (until: number, isIdle: boolean): void => {
      const { until: from = 0, end: start = 0 } = this.stretches.at(-1) ?? {}
      const length = isIdle ? (IDLE_SHARE * busy) / Math.max(3, gaps.length) : until - from
      if (until > from) this.stretches.push({ from, until, start, end: start + length, isIdle })
    }
    for (const [from, until] of gaps) {
      extend(from, false)
      extend(until, true)
    }
    extend(Math.max(1, timeline.duration), false)
    this.length = this.stretches.at(-1)?.end ?? 1
  }

  positionOf(time: number): number {
    const { from, until, start, end } =
      this.stretches.findLast((stretch) => stretch.from <= time) ?? itemAt(this.stretches, 0)
    return start + ((time - from) * (end - start)) / (until - from)
  }

  timeAt(position: number): number {
    const { from, until, start, end } =
      this.stretches.findLast((stretch) => stretch.start <= position) ?? itemAt(this.stretches, 0)
    return from + ((position - start) * (until - from)) / (end - start)
  }
}
