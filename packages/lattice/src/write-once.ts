import { isRecord, unexpected } from './input.js'
import { equalValues, parseJson } from './json.js'
import type { Json, Lattice } from './lattice.js'
import { type Threshold, thresholdFunction } from './threshold.js'

/** Empty, written, or written with two different values. */
export type Cell = null | { readonly value: Json } | 'conflict'

export function isConflict(cell: Cell): boolean {
  return cell === 'conflict'
}

function join(a: Cell, b: Cell): Cell {
  if (a === null || b === null) return a ?? b
  return equalValues(a, b) ? a : 'conflict'
}

/** Kuper and Newton's IVar. Writing the same value again is harmless; another value leads to top. */
export const writeOnce: Lattice<Cell> = {
  name: 'write-once',
  bottom: null,
  join,
  leq: (a, b) => equalValues(join(a, b), b),
  parse(input) {
    if (input === null || input === 'conflict') return input
    if (isRecord(input) && 'value' in input && Object.keys(input).length === 1)
      return { value: parseJson(input.value) }
    throw unexpected('null, { value: … } or "conflict"', input)
  },
  size: (cell) => (cell === null ? 0 : isConflict(cell) ? 2 : 1),
  example: (k) => ({ value: `v${k}` }),
}

/** The value of a write-once cell, once it has one. */
export const readCell: Threshold<Cell, Json> = thresholdFunction<Cell, Json>(
  (cell) => (cell === null || cell === 'conflict' ? undefined : cell.value),
  isConflict,
)
