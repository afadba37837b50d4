import { parseAt, quote, unexpected } from './input.js'
import { equalValues, parseJson } from './json.js'
import { type Json, type Lattice, LatticeError } from './lattice.js'

export type LatticeDefinition<T extends Json = Json> = Pick<Lattice<T>, 'bottom' | 'join'> &
  Partial<Lattice<T>>

function checkDefinition(definition: unknown): asserts definition is LatticeDefinition {
  if (typeof definition !== 'object' || definition === null) {
    throw unexpected('a lattice: an object with bottom and join', definition)
  }
  const field = (key: string): unknown => Reflect.get(definition, key)
  if (field('bottom') === undefined) throw new LatticeError('a lattice needs bottom, its least value')
  if (field('join') === undefined) throw new LatticeError('a lattice needs join(a, b), its least upper bound')
  for (const key of ['join', 'leq', 'parse', 'size', 'weight', 'example']) {
    const method = field(key)
    if (method !== undefined && typeof method !== 'function')
      throw unexpected(`${key} to be a function`, method)
  }
  const name = field('name')
  if (name !== undefined && (typeof name !== 'string' || !/^\P{C}{1,200}$/u.test(name))) {
    throw unexpected('name to be 1 to 200 printable characters', name)
  }
}

/** Parses with the user's code. Whatever that throws is a refusal, because a peer chooses the input. */
function parseWith(definition: LatticeDefinition, bottom: Json, input: unknown): Json {
  const data = parseJson(input)
  try {
    if (definition.parse) return parseJson(definition.parse(data))
    const value = parseJson(definition.join(parseJson(bottom), data))
    if (equalValues(definition.join(value, value), value)) return value
    throw unexpected('a value that joins with itself to itself', data)
  } catch (cause) {
    if (cause instanceof LatticeError) throw cause
    const reason = cause instanceof Error ? cause.message : String(cause)
    throw new LatticeError(`not a value of this lattice: ${quote(reason, 200)}`, { cause })
  }
}

/** The first simple value of bottom's JSON type that the lattice accepts, or else bottom. */
function guessExample(bottom: Json, parse: (input: unknown) => Json, k: number): Json {
  const label = `v${k}`
  for (const guess of [k, label, true, [label], [k], { [label]: k }]) {
    const alike = typeof guess === typeof bottom && Array.isArray(guess) === Array.isArray(bottom)
    if (bottom !== null && !alike) continue
    try {
      return parse(guess)
    } catch (error) {
      if (!(error instanceof LatticeError)) throw error
    }
  }
  return bottom
}

/** A join that works in place would rewrite bottom and past decisions, with no error to show for it. */
function changesOperands(lattice: Lattice): boolean {
  try {
    const samples = [lattice.bottom, lattice.example(1), lattice.example(2)]
    return samples.some((a) =>
      samples.some((b) => {
        const operands = [parseJson(a), parseJson(b)] as const
        lattice.join(...operands)
        return !equalValues(operands, [a, b])
      }),
    )
  } catch {
    // An example or a join that throws is reported where it is used, and by `checkLaws`.
    return false
  }
}

/** Checks a user's lattice and fills in all but `bottom` and `join`. `checkLaws` tests that it is a lattice. */
export function defineLattice<T extends Json>(definition: LatticeDefinition<T>): Lattice<T>
export function defineLattice(definition: unknown): Lattice
export function defineLattice(definition: unknown): Lattice {
  checkDefinition(definition)
  const bottom = parseAt('bottom', () => parseJson(definition.bottom))
  const join = definition.join.bind(definition)
  const parse = (input: unknown): Json => parseWith(definition, bottom, input)
  const parsedBottom = parseAt('bottom', () => parse(bottom))
  if (!equalValues(parsedBottom, bottom))
    throw new LatticeError('bottom changes when it is parsed or joined with itself')
  const lattice: Lattice = {
    name: definition.name ?? 'custom',
    bottom,
    join,
    parse,
    leq: definition.leq?.bind(definition) ?? ((a, b) => equalValues(join(a, b), b)),
    // No finer measure is sure never to shrink under an unknown join.
    size: definition.size?.bind(definition) ?? ((value) => (equalValues(value, bottom) ? 0 : 1)),
    weight: definition.weight?.bind(definition),
    example: (k) => (definition.example ? parse(definition.example(k)) : guessExample(bottom, parse, k)),
  }
  if (changesOperands(lattice))
    throw new LatticeError('join(a, b) changes a or b; it must return a new value')
  return lattice
}
