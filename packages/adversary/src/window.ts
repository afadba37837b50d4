// When a behaviour acts: `during: { from, until }` in time, or `{ fromRound, untilRound }`.
import * as v from 'valibot'
import {
  duration,
  isRecord,
  mapping,
  type MessageSchema,
  parseShape,
  type Path,
  ShapeError,
  wholeNumber,
} from '#core'

/** It opens at `from` and closes at `until`. A peer's round is the highest that a message of its own has named. */
export interface Window {
  readonly from?: number
  readonly until?: number
  readonly fromRound?: number
  readonly untilRound?: number
}

const [time, round] = [v.optional(duration), v.optional(wholeNumber(0))]
const schema = mapping({ from: time, until: time, fromRound: round, untilRound: round })

export function parseWindow(input: unknown, at: Path): Window {
  const window = parseShape(schema, input, at)
  const { from = 0, until = Infinity, fromRound = 0, untilRound = Infinity } = window
  if (until <= from || untilRound <= fromRound) throw new ShapeError(at, 'it must end after it begins')
  return window
}

export function countsRounds({ fromRound, untilRound }: Window): boolean {
  return fromRound !== undefined || untilRound !== undefined
}

export function hasRound(schema: MessageSchema): boolean {
  return 'entries' in schema && isRecord(schema.entries) && 'round' in schema.entries
}

export function isOpen(window: Window, now: number, round: number): boolean {
  const { from = 0, until = Infinity, fromRound = 0, untilRound = Infinity } = window
  return now >= from && now < until && round >= fromRound && round < untilRound
}

export function closes({ until, untilRound }: Window): boolean {
  return until !== undefined || untilRound !== undefined
}
