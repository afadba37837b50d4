import { isList, parseAt, unexpected } from './input.js'
import { type Json, type Lattice, LatticeError, weightOf } from './lattice.js'

/** Tuples with one lattice per position, joined position by position. */
export function product<const T extends readonly Json[]>(parts: {
  readonly [K in keyof T]: Lattice<T[K]>
}): Lattice<Readonly<T>>
export function product(parts: readonly Lattice[]): Lattice<readonly Json[]> {
  if (parts.length === 0) throw new LatticeError('a product needs at least one lattice')
  return {
    name: `product(${parts.map((part) => part.name).join(', ')})`,
    bottom: Object.freeze(parts.map((part) => part.bottom)),
    join: (a, b) => parts.map((part, i) => part.join(at(a, i), at(b, i))),
    leq: (a, b) => parts.every((part, i) => part.leq(at(a, i), at(b, i))),
    parse(input) {
      if (!isList(input) || input.length !== parts.length) {
        throw unexpected(`an array of length ${parts.length}`, input)
      }
      return parts.map((part, i) => parseAt(i, () => part.parse(input[i])))
    },
    size: (value) => parts.reduce((sum, part, i) => sum + part.size(at(value, i)), 0),
    weight: (value) => parts.reduce((sum, part, i) => sum + weightOf(part, at(value, i)), 0),
    example: (k) => parts.map((part) => part.example(k)),
  }
}

function at(tuple: readonly Json[], index: number): Json {
  const value = tuple[index]
  if (value === undefined) throw new RangeError(`a product's value lacks index ${index}: it was never parsed`)
  return value
}
