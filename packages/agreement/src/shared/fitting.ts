import { encode } from '#core'
import type { Json } from '#lattice'

/** How many of the first values make a batch of at most so many values and encoded bytes. */
export function fitting(values: readonly Json[], maxValues: number, maxBytes: number): number {
  let bytes = 0
  const overflow = values.findIndex(
    (value, i) => i === maxValues || (bytes += encode(value).length) > maxBytes,
  )
  return overflow < 0 ? values.length : overflow
}
