import { parseNumber, unexpected } from './input.js'
import type { Lattice } from './lattice.js'

/** JSON has no infinity, so `null` stands below every number. */
function extremum(name: string, pick: (a: number, b: number) => number): Lattice<number | null> {
  const join = (a: number | null, b: number | null): number | null =>
    a === null || b === null ? (a ?? b) : pick(a, b)
  return {
    name,
    bottom: null,
    join,
    leq: (a, b) => join(a, b) === b,
    parse: (input) => (input === null ? null : parseNumber(input)),
    size: (value) => (value === null ? 0 : 1),
    example: (k) => k,
  }
}

/** Finite numbers, where the larger wins. */
export const max = extremum('max', Math.max)

/** Finite numbers, where the smaller wins. */
export const min = extremum('min', Math.min)

/** A flag that stays raised. */
export const boolean: Lattice<boolean> = {
  name: 'boolean',
  bottom: false,
  join: (a, b) => a || b,
  leq: (a, b) => !a || b,
  parse(input) {
    if (typeof input !== 'boolean') throw unexpected('true or false', input)
    return input
  },
  size: (value) => (value ? 1 : 0),
  example: (k) => k % 2 === 1,
}
