// The functions of Conway's table 3.1 ("Language Support for Loosely Consistent Distributed Programming").
// A binary one takes its second operand first, because it distributes over join in one operand at a time.
import { type Bag, bag } from './bag.js'
import { dominating, latestVersion, type Versioned } from './dominating.js'
import { parseNumber } from './input.js'
import { own } from './json.js'
import { type Json, type Lattice, LatticeError } from './lattice.js'
import { map, type MapOf } from './map.js'
import { boolean, max, min } from './scalars.js'
import { type Member, positiveSet, set } from './set.js'

/** A monotone function keeps order, so it maps a chain to a chain. A morphism also keeps bottom and joins. */
export interface LatticeFunction<A extends Json, B extends Json> {
  readonly kind: 'morphism' | 'monotone'
  readonly from: Lattice<A>
  readonly to: Lattice<B>
  readonly apply: (value: A) => B
}

/** Declares a morphism. `checkFunction` tests the claim. */
export function morphism<A extends Json, B extends Json>(
  from: Lattice<A>,
  to: Lattice<B>,
  apply: (value: A) => NoInfer<B>,
): LatticeFunction<A, B> {
  return { kind: 'morphism', from, to, apply }
}

/** Declares a monotone function. `checkFunction` tests the claim. */
export function monotone<A extends Json, B extends Json>(
  from: Lattice<A>,
  to: Lattice<B>,
  apply: (value: A) => NoInfer<B>,
): LatticeFunction<A, B> {
  return { kind: 'monotone', from, to, apply }
}

/** The types cannot tell `max` from `min`, and mixing them up would reverse the order. */
function checkSource({ from }: { readonly from: Lattice }, given: Lattice): void {
  if (from.name !== given.name)
    throw new LatticeError(`a function on ${from.name} cannot take values of ${given.name}`)
}

/** `first`, then `second`. It is a morphism if both are. */
export function compose<A extends Json, B extends Json, C extends Json>(
  first: LatticeFunction<A, B>,
  second: LatticeFunction<B, C>,
): LatticeFunction<A, C> {
  checkSource(second, first.to)
  const kind = first.kind === 'morphism' ? second.kind : 'monotone'
  return { kind, from: first.from, to: second.to, apply: (value) => second.apply(first.apply(value)) }
}

type Extremum = number | null

function passes(
  lattice: Lattice<Extremum>,
  test: (value: number) => boolean,
): LatticeFunction<Extremum, boolean> {
  return morphism(lattice, boolean, (value) => value !== null && test(value))
}

function shifted(lattice: Lattice<Extremum>, by: number): LatticeFunction<Extremum, Extremum> {
  return morphism(lattice, lattice, (value) => (value === null ? null : parseNumber(value + by)))
}

export const onBoolean = {
  /** There is no "else": acting on false is not monotone. */
  whenTrue: <T extends Json>(to: Lattice<T>, value: NoInfer<T>): LatticeFunction<boolean, T> => {
    const parsed = to.parse(value)
    return morphism(boolean, to, (flag) => (flag ? parsed : to.bottom))
  },
}

export const onMax = {
  above: (bound: number): LatticeFunction<Extremum, boolean> => passes(max, (value) => value > bound),
  atLeast: (bound: number): LatticeFunction<Extremum, boolean> => passes(max, (value) => value >= bound),
  plus: (amount: number): LatticeFunction<Extremum, Extremum> => shifted(max, amount),
  minus: (amount: number): LatticeFunction<Extremum, Extremum> => shifted(max, -amount),
}

export const onMin = {
  below: (bound: number): LatticeFunction<Extremum, boolean> => passes(min, (value) => value < bound),
  atMost: (bound: number): LatticeFunction<Extremum, boolean> => passes(min, (value) => value <= bound),
  plus: (amount: number): LatticeFunction<Extremum, Extremum> => shifted(min, amount),
  minus: (amount: number): LatticeFunction<Extremum, Extremum> => shifted(min, -amount),
}

interface SetFunctions<M extends Member> {
  intersect(other: readonly M[]): LatticeFunction<readonly M[], readonly M[]>
  /** Maps each member, and drops those that give `undefined`. */
  project(image: (member: M) => M | undefined): LatticeFunction<readonly M[], readonly M[]>
  /** A pair is no member, so `combine` makes one of each pair. */
  product(other: readonly M[], combine: (left: M, right: M) => M): LatticeFunction<readonly M[], readonly M[]>
  contains(member: M): LatticeFunction<readonly M[], boolean>
  readonly size: LatticeFunction<readonly M[], Extremum>
}

function setFunctions<M extends Member>(lattice: Lattice<readonly M[]>): SetFunctions<M> {
  const eachTo = (images: (member: M) => M | readonly M[]): LatticeFunction<readonly M[], readonly M[]> =>
    morphism(lattice, lattice, (members) => lattice.parse(members.flatMap(images)))
  return {
    intersect(other) {
      const kept = new Set(other)
      return eachTo((member) => (kept.has(member) ? member : []))
    },
    project: (image) => eachTo((member) => image(member) ?? []),
    product: (other, combine) => eachTo((left) => other.map((right) => combine(left, right))),
    contains: (member) => morphism(lattice, boolean, (members) => members.includes(member)),
    size: monotone(lattice, max, (members) => members.length),
  }
}

export const onSet = setFunctions(set)

export const onPositiveSet = {
  ...setFunctions(positiveSet),
  /** Equal numbers are one member and count once. */
  sum: monotone(positiveSet, max, (amounts) => amounts.reduce((sum, amount) => sum + amount, 0)),
}

const countIn = (items: Bag, item: string): number => own(items, item) ?? 0

function tally(items: readonly string[], count: (item: string) => number): Bag {
  return bag.parse(Object.fromEntries(items.map((item) => [item, count(item)])))
}

export const onBag = {
  intersect: (other: Bag): LatticeFunction<Bag, Bag> =>
    morphism(bag, bag, (items) =>
      tally(Object.keys(items), (item) => Math.min(countIn(items, item), countIn(other, item))),
    ),
  /** Items with one image keep the larger multiplicity. Summing them would not be a morphism. */
  project: (image: (item: string) => string | undefined): LatticeFunction<Bag, Bag> =>
    morphism(bag, bag, (items) => {
      const counts = new Map<string, number>()
      for (const [item, count] of Object.entries(items)) {
        const target = image(item)
        if (target !== undefined) counts.set(target, Math.max(count, counts.get(target) ?? 0))
      }
      return bag.parse(Object.fromEntries(counts))
    }),
  /** The paper calls this a morphism. It keeps joins, but not bottom. */
  plus: (other: Bag): LatticeFunction<Bag, Bag> =>
    monotone(bag, bag, (items) =>
      tally(
        [...Object.keys(items), ...Object.keys(other)],
        (item) => countIn(items, item) + countIn(other, item),
      ),
    ),
  /** An absent item gives `null`, the bottom of `max`. */
  multiplicity: (item: string): LatticeFunction<Bag, Extremum> =>
    morphism(bag, max, (items) => own(items, item) ?? null),
  contains: (item: string): LatticeFunction<Bag, boolean> =>
    morphism(bag, boolean, (items) => Object.hasOwn(items, item)),
  size: monotone(bag, max, (items) => bag.size(items)),
}

interface MapFunctions<T extends Json> {
  /** The keys in both, their values joined. */
  intersect(other: MapOf<T>): LatticeFunction<MapOf<T>, MapOf<T>>
  /** Applies a function to every value. The result is of that function's kind. */
  project<U extends Json>(each: LatticeFunction<T, U>): LatticeFunction<MapOf<T>, MapOf<U>>
  /** An absent key gives bottom. */
  at(key: string): LatticeFunction<MapOf<T>, T>
  hasKey(key: string): LatticeFunction<MapOf<T>, boolean>
  readonly keys: LatticeFunction<MapOf<T>, readonly Member[]>
  readonly size: LatticeFunction<MapOf<T>, Extremum>
}

export function onMap<T extends Json>(values: Lattice<T>): MapFunctions<T> {
  const maps = map(values)
  const within = (entries: MapOf<T>, keys: MapOf<T>): MapOf<T> =>
    Object.fromEntries(Object.entries(entries).filter(([key]) => Object.hasOwn(keys, key)))
  return {
    intersect(other) {
      const parsed = maps.parse(other)
      return morphism(maps, maps, (entries) => maps.join(within(entries, parsed), within(parsed, entries)))
    },
    project(each) {
      checkSource(each, values)
      return {
        kind: each.kind,
        from: maps,
        to: map(each.to),
        apply: (entries) =>
          Object.fromEntries(Object.entries(entries).map(([key, value]) => [key, each.apply(value)])),
      }
    },
    at: (key) =>
      morphism(maps, values, (entries) => {
        const value = own(entries, key)
        return value === undefined ? values.bottom : value
      }),
    hasKey: (key) => morphism(maps, boolean, (entries) => Object.hasOwn(entries, key)),
    keys: morphism(maps, set, (entries) => set.parse(Object.keys(entries))),
    size: monotone(maps, max, (entries) => Object.keys(entries).length),
  }
}

export function onDominating<V extends Json, T extends Json>(
  versions: Lattice<V>,
  values: Lattice<T>,
): { readonly version: LatticeFunction<Versioned<V, T>, V> } {
  return {
    version: morphism(dominating(versions, values), versions, (pairs) => latestVersion(versions, pairs)),
  }
}
