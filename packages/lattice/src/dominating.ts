// Conway's dominating set ("Language Support for Loosely Consistent Distributed Programming", section 3.4).
// Its listing keeps the second value when versions are equal, which does not commute; here they are joined.
import { isList, isRecord, parseAt, unexpected } from './input.js'
import { joinAll } from './join-all.js'
import { equalValues } from './json.js'
import { type Json, type Lattice, weightOf } from './lattice.js'
import { latticeLimits } from './limits.js'
import { product } from './product.js'
import { compareMembers } from './set.js'

export type Versioned<V extends Json, T extends Json> = readonly (readonly [version: V, value: T])[]

/** The same text for equal values, whatever the order of their keys. */
function sortKey(version: Json): string {
  return JSON.stringify(version, (_, part: unknown) =>
    isRecord(part) ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => compareMembers(a, b))) : part,
  )
}

/** [version, value] pairs, of which those stay whose version is below no other's. */
export function dominating<V extends Json, T extends Json>(
  versions: Lattice<V>,
  values: Lattice<T>,
): Lattice<Versioned<V, T>> {
  const pair = product([versions, values])

  function undominated(pairs: Versioned<V, T>): Versioned<V, T> {
    const byVersion = new Map<string, readonly [V, T]>()
    for (const next of pairs) {
      const key = sortKey(next[0])
      const same = byVersion.get(key)
      byVersion.set(key, same ? pair.join(same, next) : next)
    }
    const distinct = [...byVersion].sort(([a], [b]) => compareMembers(a, b)).map(([, entry]) => entry)
    return distinct.filter((low) => !distinct.some((high) => high !== low && versions.leq(low[0], high[0])))
  }

  return {
    name: `dominating(${versions.name}, ${values.name})`,
    bottom: Object.freeze([]),
    join: (a, b) => undominated([...a, ...b]),
    leq: (a, b) =>
      a.every((low) =>
        b.some((high) =>
          equalValues(low[0], high[0]) ? values.leq(low[1], high[1]) : versions.leq(low[0], high[0]),
        ),
      ),
    parse(input) {
      if (!isList(input) || input.length > latticeLimits.versions) {
        throw unexpected(`an array of at most ${latticeLimits.versions} [version, value] pairs`, input)
      }
      return undominated(Array.from(input, (item, i) => parseAt(i, () => pair.parse(item))))
    },
    // The number of pairs will not do, since it shrinks when a write supersedes others.
    size: (pairs) => (pairs.length === 0 ? 0 : Math.max(1, versions.size(latestVersion(versions, pairs)))),
    weight: (pairs) =>
      pairs.reduce(
        (sum, [version, value]) => sum + Math.max(1, weightOf(versions, version), weightOf(values, value)),
        0,
      ),
    example: (k) => [pair.example(k)],
  }
}

/** The join of the versions. A write above it supersedes every pair. */
export function latestVersion<V extends Json>(versions: Lattice<V>, pairs: Versioned<V, Json>): V {
  return joinAll(
    versions,
    pairs.map(([version]) => version),
  )
}

/** The join of the concurrent values. It is not monotone: a later version may hold less. */
export function reconciledValue<T extends Json>(values: Lattice<T>, pairs: Versioned<Json, T>): T {
  return joinAll(
    values,
    pairs.map(([, value]) => value),
  )
}
