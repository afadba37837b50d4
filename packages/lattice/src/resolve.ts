import { bag } from './bag.js'
import { defineLattice } from './define.js'
import { dominating } from './dominating.js'
import { isList, isRecord, quote, unexpected } from './input.js'
import { type Lattice, LatticeError } from './lattice.js'
import { latticeLimits } from './limits.js'
import { map } from './map.js'
import { product } from './product.js'
import { boolean, max, min } from './scalars.js'
import { positiveSet, set } from './set.js'
import { vector } from './vector.js'
import { writeOnce } from './write-once.js'

/** A built-in name, a module's path, or lattices put together. */
export type LatticeSpec =
  | string
  | { readonly map: LatticeSpec }
  | { readonly product: readonly LatticeSpec[] }
  | { readonly dominating: readonly [versions: LatticeSpec, values: LatticeSpec] }

const builtIn: readonly Lattice[] = [set, max, min, boolean, vector, positiveSet, bag, writeOnce]
const FORMS = '{ map: L }, { product: [L, …] }, { dominating: [L, L] }'

export const latticeNames: readonly string[] = builtIn.map((lattice) => lattice.name)

/** Whether a string in a spec is a module's path rather than a name. */
export function isLatticePath(text: string): boolean {
  return /[/\\]|\.(js|mjs|ts)$/.test(text)
}

function named(name: string): Lattice {
  const lattice = builtIn.find((candidate) => candidate.name === name.toLowerCase())
  if (lattice) return lattice
  throw new LatticeError(
    `unknown lattice ${quote(name)}; use ${latticeNames.join(', ')}, ${FORMS} or the path of a module`,
  )
}

function fromModule(path: string, exported: unknown): Lattice {
  try {
    return defineLattice(exported)
  } catch (error) {
    if (!(error instanceof LatticeError)) throw error
    throw new LatticeError(`the default export of ${quote(path, 200)}: ${error.message}`, {
      cause: error.cause,
    })
  }
}

/** Builds the lattice of a spec. `loadModule` gives the default export of the module at a path. */
export async function resolveLattice(
  spec: unknown,
  loadModule: (path: string) => Promise<unknown>,
): Promise<Lattice> {
  const { specDepth, specParts } = latticeLimits
  let parts = 0

  async function resolve(part: unknown, depth: number): Promise<Lattice> {
    if (depth > specDepth) throw new LatticeError(`lattices nest over ${specDepth} levels deep`)
    if (++parts > specParts) throw new LatticeError(`the lattice has over ${specParts} parts`)
    if (typeof part === 'string')
      return isLatticePath(part) ? fromModule(part, await loadModule(part)) : named(part)
    if (isRecord(part) && Object.keys(part).length === 1) {
      if ('map' in part) return map(await resolve(part.map, depth + 1))
      if ('product' in part) return product(await resolveEach(part.product, depth + 1))
      if ('dominating' in part) {
        const [versions, values, surplus] = await resolveEach(part.dominating, depth + 1)
        if (versions && values && !surplus) return dominating(versions, values)
        throw unexpected('two lattices, for versions and for values', part.dominating)
      }
    }
    throw unexpected(`a lattice's name, ${FORMS} or the path of a module`, part)
  }

  async function resolveEach(list: unknown, depth: number): Promise<Lattice[]> {
    if (!isList(list)) throw unexpected('an array of lattices', list)
    const lattices: Lattice[] = []
    for (const part of list) lattices.push(await resolve(part, depth))
    return lattices
  }

  return resolve(spec, 1)
}
