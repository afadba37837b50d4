// Values for declared options, by their kind alone, so that a user's attack is searched as a built-in one is.
import { duration as written, type OptionSpec, type OptionSpecs, parseShape, type Setting } from '#core'
import type { Json, Random } from '#lattice'
import { duration, magnitude, someOf } from './chances.js'

/** What options can refer to. */
interface Vocabulary {
  readonly setting: Setting
  readonly types: readonly string[]
}

function valueFor({ kind, default: usual }: OptionSpec, setup: Vocabulary, random: Random): Json | undefined {
  const { n, members, lattice } = setup.setting
  switch (kind) {
    case 'duration':
      return duration(random)
    case 'count':
      if (typeof usual === 'number') return magnitude(random, 1, 12 * n)
      // Where it counts messages, a multiple of n−1 falls between two broadcasts.
      return random.chance(0.5) ? (n - 1) * magnitude(random, 0, 8) : magnitude(random, 0, 12 * n)
    case 'chance':
      return random.pick([0.1, 0.3, 0.5, 1])
    case 'flag':
      return random.chance(0.8) === (usual !== true)
    case 'peers': {
      const names = members.map(({ name }) => name)
      return random.chance(0.15) ? names : someOf(random, names)
    }
    case 'types':
      return random.chance(0.6) ? [random.pick(setup.types)] : someOf(random, setup.types)
    case 'value': {
      const example = (): Json => lattice.example(random.int(1, 2 * n))
      // A join is often too large to be admissible.
      return random.chance(0.5) ? example() : lattice.join(example(), example())
    }
    default:
      return undefined
  }
}

/** Each is left out about half the time. A count with a default never is, since such a default is meant for one long run. */
export function drawOptions(specs: OptionSpecs, setup: Vocabulary, random: Random): Record<string, Json> {
  const options: Record<string, Json> = {}
  for (const [key, spec] of Object.entries(specs)) {
    const isDrawn =
      (spec.kind === 'count' && spec.default !== undefined) ||
      random.chance(spec.kind === 'duration' ? 0.4 : 0.6)
    const value = isDrawn ? valueFor(spec, setup, random) : undefined
    if (value !== undefined) options[key] = value
  }
  return options
}

function valuesNear({ kind, default: usual }: OptionSpec): readonly Json[] {
  if (kind === 'flag') return [usual !== true]
  if (usual === undefined) return []
  if (kind === 'duration') return [0.1, 0.5, 3].map((factor) => factor * parseShape(written, usual))
  const number = Number(usual)
  if (kind === 'count')
    return [1, 2, number - 1, number + 1, Math.ceil(number / 2), 2 * number].filter((count) => count >= 1)
  const shares = kind === 'chance' ? [number - 0.01, number + 0.01, number / 2, (number + 1) / 2] : []
  return shares.map((share) => Math.round(100 * share) / 100).filter((share) => share >= 0 && share <= 1)
}

/** About half of a protocol's options, each near its default. The protocol's `checkSetting` refuses what it cannot run with. */
export function drawProtocolOptions(specs: OptionSpecs, random: Random): Record<string, Json> {
  const drawn = Object.entries(specs).flatMap(([key, spec]) => {
    const values = spec.fixed ? [] : valuesNear(spec)
    return values.length > 0 && random.chance(0.6) ? [[key, random.pick(values)] as const] : []
  })
  return Object.fromEntries(drawn)
}
