// Values for declared options, by their kind alone, so that a user's attack is searched as a built-in one is.
import type { OptionSpec, OptionSpecs } from '#core'
import type { Json, Random } from '#lattice'
import { duration, magnitude, someOf } from './chances.js'
import type { Setup } from './setup.js'

/** What options can refer to. */
type Vocabulary = Pick<Setup, 'setting' | 'types'>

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
