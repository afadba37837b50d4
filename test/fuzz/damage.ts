// Seeded damage to valid input, which reaches further into a parser than random input does.
import { isList, isRecord, quoted } from '#core'
import { Random } from '#lattice'

/** `HASSE_FUZZ=50` tries fifty times as many cases. */
const EFFORT = Number(process.env.HASSE_FUZZ ?? 1)

const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)])

const ODD_VALUES = [
  ...[null, true, false, 0, 1, -1, 2, 0.5, 255, 257, 2 ** 31, 2 ** 53, -(2 ** 53), 1e300],
  ...['', ' ', '0', 'p1', '00', 'constructor', '__proto__', 'Зоя', '\ufeffa', '\u001b[2J', '\0', '\ud800'],
  ...[[], [[]], [null], [0, 0], [''], [{}], {}, { '': 0 }, { length: 1 }, { toString: 0, valueOf: 0 }],
  ...['x'.repeat(600), nested(20), JSON.parse('{"__proto__":{"polluted":true}}')],
]

function placesIn(value, path = []) {
  const keys = isList(value) ? [...value.keys()] : isRecord(value) ? Object.keys(value) : []
  return [{ path, value }, ...keys.flatMap((key) => placesIn(value[key], [...path, key]))]
}

function replaced(value, [key, ...rest], part) {
  if (key === undefined) return part
  const inner = replaced(value[key], rest, part)
  return isList(value) ? value.with(key, inner) : { ...value, [key]: inner }
}

export function damagedBytes(bytes, random) {
  const result = [...bytes]
  for (let edits = random.int(1, 3); edits > 0; edits--) {
    const [at, from] = [random.int(0, result.length), random.int(0, result.length)]
    random.pick([
      () => result.splice(at, 1, result[at] ^ (1 << random.int(0, 7))),
      () => result.splice(at, 1, random.int(0, 255)),
      () => result.splice(at, random.int(1, 8)),
      () => result.splice(at, 0, ...result.slice(from, from + random.int(1, 24))),
      () => result.splice(at),
    ])()
  }
  return Uint8Array.from(result)
}

/** A small change that keeps the type. */
function nudged(value, random) {
  if (typeof value === 'number') return value + random.pick([-1, 1])
  if (value instanceof Uint8Array) return damagedBytes(value, random)
  if (typeof value === 'string' || isList(value)) {
    const items = [...value]
    const at = random.int(0, Math.max(0, items.length - 1))
    items.splice(at, random.int(0, 1), ...random.shuffled(items).slice(0, random.int(0, 1)))
    return isList(value) ? items : items.join('')
  }
  if (!isRecord(value)) return !value
  const entries = random.shuffled(Object.entries(value))
  return Object.fromEntries(random.chance(0.7) ? entries.slice(1) : [...entries, ['extra', 1]])
}

/** The data with one or two of its parts nudged, swapped for others, or made odd. */
export function damagedData(data, random) {
  const places = placesIn(data)
  const { path, value } = random.pick(places)
  const part = random.pick([
    () => nudged(value, random),
    () => random.pick(places).value,
    () => random.pick(ODD_VALUES),
  ])()
  const result = replaced(data, path, part)
  return random.chance(0.2) ? damagedData(result, random) : result
}

/** Checks so many inputs, each from a seed of its own. A failure gives the seed and the input. */
export async function fuzz(label, runs, make, check) {
  for (let seed = 0; seed < runs * EFFORT; seed++) {
    const input = make(new Random(label, seed))
    try {
      await check(input)
    } catch (cause) {
      throw new Error(`${label}, seed ${seed}: ${cause.message}\n${quoted(input, 2000)}`, { cause })
    }
  }
}

/** What a parser gives, or `undefined` if it refuses with the right kind of error. */
export async function unlessRefused(Refusal, parse) {
  try {
    return await parse()
  } catch (error) {
    if (error instanceof Refusal) return undefined
    throw error
  }
}
