import * as v from 'valibot'
import { type Json, type Lattice, LatticeError } from '#lattice/lattice'
import { isList, isRecord } from './encoding.js'
import { duration, mapping, parseShape, type Path, ShapeError, wholeNumber } from './shape.js'
import { quoted, suggestion } from './text.js'

interface OptionTypes {
  /** Written as `20ms` or `1.5s`, and read as milliseconds. */
  duration: number
  count: number
  /** From 0 to 1. */
  chance: number
  flag: boolean
  text: string
  /** Peers' names. One name stands for a list of one. */
  peers: readonly string[]
  /** Types of the protocol's messages. One stands for a list of one. */
  types: readonly string[]
  /** A value of the run's lattice. */
  value: Json
  json: Json
  /** For protocols only. A scenario file gives the path of a module whose default export it is. */
  function: (argument: unknown) => unknown
}

export type OptionKind = keyof OptionTypes

export interface OptionSpec {
  readonly kind: OptionKind
  readonly summary: string
  readonly default?: Json
  /** For a protocol's option that a search must leave at its default, because it is an assumption about the run. */
  readonly fixed?: boolean
}

/** The options that a protocol or behaviour takes. Declaring them gets them checked, listed and explored. */
export type OptionSpecs = Readonly<Record<string, OptionSpec>>

export type Options<S extends OptionSpecs = OptionSpecs> = {
  readonly [K in keyof S]: OptionTypes[S[K]['kind']] | (S[K] extends { default: Json } ? never : undefined)
}

/** What options can refer to. */
export interface Vocabulary {
  readonly peers: readonly string[]
  readonly lattice: Lattice
  types(): readonly string[]
}

/** The canonical form of a value that a user wrote. Throws a `ShapeError`. */
export function parseValue(lattice: Lattice, input: unknown, at: Path): Json {
  try {
    return lattice.parse(input)
  } catch (error) {
    throw error instanceof LatticeError ? new ShapeError(at, error.message) : error
  }
}

const texts = v.array(v.string())

/** One word or a list of them, each of which must be known. */
export function parseWords(
  input: unknown,
  what: string,
  known: readonly string[],
  at: Path,
): readonly string[] {
  const words = parseShape(texts, isList(input) ? input : [input], at)
  return words.map((word) => {
    // Accents can be encoded in two ways that look alike.
    const match = known.includes(word) ? word : known.find((name) => name.normalize() === word.normalize())
    if (match !== undefined) return match
    throw new ShapeError(at, `there is no ${what} ${quoted(word)}; ${suggestion(word, known)}`)
  })
}

const chance = v.pipe(
  v.number(),
  v.check((number) => number >= 0 && number <= 1, 'expected a number from 0 to 1'),
)
const callable = v.function('expected a function, or the path of a module whose default export is one')
const plainKinds = { duration, count: wholeNumber(0), chance, flag: v.boolean(), text: v.string() }

function parseOption(
  kind: OptionKind,
  input: unknown,
  vocabulary: Vocabulary,
  at: Path,
): OptionTypes[OptionKind] {
  if (kind === 'function') return parseShape(callable, input, at)
  if (kind === 'peers') return parseWords(input, 'peer', vocabulary.peers, at)
  if (kind === 'types') return parseWords(input, 'type of message', vocabulary.types(), at)
  if (kind === 'value') return parseValue(vocabulary.lattice, input, at)
  return kind === 'json' ? (input as Json) : parseShape<Json>(plainKinds[kind], input, at)
}

/** Checks what a user wrote against the specs, and fills in the defaults. Throws a `ShapeError`. */
export function parseOptions(specs: OptionSpecs, input: unknown, vocabulary: Vocabulary, at: Path): Options {
  const isPlain = isRecord(input) && Object.keys(input).every((key) => Object.hasOwn(specs, key))
  const keys = (): v.ObjectEntries =>
    Object.fromEntries(Object.keys(specs).map((key) => [key, v.optional(v.unknown())]))
  // The schema only words the refusal.
  const given = isPlain ? input : parseShape(mapping(keys()), input, at)
  const options: Record<string, OptionTypes[OptionKind]> = {}
  for (const [key, spec] of Object.entries(specs)) {
    const written = given[key] === undefined ? spec.default : given[key]
    if (written !== undefined) options[key] = parseOption(spec.kind, written, vocabulary, [...at, key])
  }
  return options
}
