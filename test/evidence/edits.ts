// Statements that a liar has changed in one place and signed again.
import { isList, isRecord } from '#core'
import { type Made, sign } from './world.js'

export type Path = readonly (string | number)[]

/** A copy with the item at that place. `undefined` takes a field away. */
export function withItem(data: unknown, [step, ...rest]: Path, item: unknown): unknown {
  if (step === undefined) return item
  const copy = isList(data) ? [...data] : { ...(data as object) }
  copy[step] = withItem(copy[step], rest, item)
  if (copy[step] === undefined) Reflect.deleteProperty(copy, step)
  return copy
}

export function edited({ statement: { message, ...place } }: Made, path: Path, item: unknown): Made {
  return sign(place.signer, withItem(message, path, item) as { type: string }, place)
}

/** Every place in the data with what stands there, beginning with the whole. */
export function placesIn(data: unknown, path: Path = []): [Path, unknown][] {
  const parts = isList(data) ? [...data.entries()] : isRecord(data) ? Object.entries(data) : []
  return [[path, data], ...parts.flatMap(([step, part]) => placesIn(part, [...path, step]))]
}
