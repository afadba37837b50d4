import { equalValues } from './json.js'
import type { LatticeFunction } from './functions.js'
import { type Json, type Lattice, LatticeError } from './lattice.js'
import { Random } from './random.js'
import type { Threshold } from './threshold.js'

export interface LawOptions {
  readonly seed?: number
  /** How many triples of values to try; 200 by default. */
  readonly runs?: number
  /** Makes an input for `parse`. By default, values are joins of the lattice's examples. */
  readonly generate?: (random: Random) => unknown
}

export interface BrokenLaw {
  readonly law: string
  /** The shortest values found that break it. */
  readonly counterexample: readonly Json[]
  /** What was thrown, if the law could not be evaluated. */
  readonly error?: unknown
}

/** Each law takes as many values as it declares. */
type Laws<T> = Record<string, (a: T, b: T, c: T) => boolean>

const copy = <T extends Json>(value: T): T => structuredClone(value)

function joinOfExamples<T extends Json>(lattice: Lattice<T>, random: Random): T {
  const examples = Array.from({ length: random.int(0, 3) }, () => copy(lattice.example(random.int(1, 6))))
  try {
    return examples.reduce((a, b) => lattice.join(a, b))
  } catch {
    // There is no example, or the join throws. The laws will meet that join again and report it.
    return examples[0] ?? lattice.bottom
  }
}

function drawTriples<T extends Json>(lattice: Lattice<T>, options: LawOptions): [T, T, T][] {
  const { seed = 1, runs = 200, generate } = options
  if (!Number.isSafeInteger(runs) || runs < 1)
    throw new LatticeError(`runs must be a whole number from 1, not ${runs}`)
  const random = new Random(seed, 'laws')
  const draw = (): T => (generate ? lattice.parse(generate(random)) : joinOfExamples(lattice, random))
  const triples = Array.from({ length: runs }, (): [T, T, T] => [draw(), draw(), draw()])
  if (triples.flat().every((value) => equalValues(value, lattice.bottom))) {
    throw new LatticeError('every value drawn was bottom, which tests nothing; give generate or example')
  }
  return triples
}

function findBroken<T extends Json>(lattice: Lattice<T>, options: LawOptions, laws: Laws<T>): BrokenLaw[] {
  const triples = drawTriples(lattice, options)
  const length = (broken: BrokenLaw): number => JSON.stringify(broken.counterexample).length
  return Object.entries(laws).flatMap(([law, holds]) =>
    triples
      .flatMap(([a, b, c]): BrokenLaw[] => {
        const counterexample = [a, b, c].slice(0, holds.length)
        try {
          return holds(copy(a), copy(b), copy(c)) ? [] : [{ law, counterexample }]
        } catch (error) {
          return [{ law, counterexample, error }]
        }
      })
      .sort((x, y) => length(x) - length(y))
      .slice(0, 1),
  )
}

/** Tests a lattice on seeded random values. An empty result is evidence, not proof. */
export function checkLaws<T extends Json>(lattice: Lattice<T>, options: LawOptions = {}): BrokenLaw[] {
  // On copies, so that a join that changes its operands breaks that law alone.
  const join = (a: T, b: T): T => lattice.join(copy(a), copy(b))
  const isCanonical = (a: T): boolean => equalValues(lattice.parse(JSON.parse(JSON.stringify(a))), a)
  const leqAgrees = (a: T, b: T): boolean => lattice.leq(a, b) === equalValues(join(a, b), b)
  return findBroken(lattice, options, {
    'join is idempotent': (a) => equalValues(join(a, a), a),
    'join is commutative': (a, b) => equalValues(join(a, b), join(b, a)),
    'join is associative': (a, b, c) => equalValues(join(join(a, b), c), join(a, join(b, c))),
    'bottom is the identity': (a) => equalValues(join(lattice.bottom, a), a),
    'join leaves its operands unchanged': (a, b) => {
      const before = copy([a, b])
      lattice.join(a, b)
      return equalValues([a, b], before)
    },
    'leq agrees with join': (a, b) => leqAgrees(a, b) && leqAgrees(a, join(a, b)) && leqAgrees(join(a, b), a),
    'values survive JSON and parse': (a, b) => isCanonical(a) && isCanonical(join(a, b)),
    'size is 0 at bottom': () => lattice.size(lattice.bottom) === 0,
    'size never shrinks': (a, b) => lattice.size(a) <= lattice.size(join(a, b)),
  })
}

/** Tests that a function is of the kind that it declares. */
export function checkFunction<A extends Json, B extends Json>(
  { kind, from, to, apply }: LatticeFunction<A, B>,
  options: LawOptions = {},
): BrokenLaw[] {
  return findBroken(from, options, {
    'results are canonical': (a) => equalValues(to.parse(apply(a)), apply(a)),
    'keeps order': (a, b) => to.leq(apply(a), apply(from.join(a, b))),
    ...(kind === 'morphism' && {
      'keeps bottom': () => equalValues(apply(from.bottom), to.bottom),
      'keeps joins': (a: A, b: A) => equalValues(apply(from.join(a, b)), to.join(apply(a), apply(b))),
    }),
  })
}

/** Tests that a further join changes a threshold read's answer to nothing but a conflict. */
export function checkThreshold<T extends Json>(
  lattice: Lattice<T>,
  read: Threshold<T, Json>,
  options: LawOptions = {},
): BrokenLaw[] {
  return findBroken(lattice, options, {
    'an answer lasts': (a, b) => {
      const [before, after] = [read(a), read(lattice.join(a, b))]
      return before.status === 'pending' || after.status === 'conflict' || equalValues(before, after)
    },
  })
}
