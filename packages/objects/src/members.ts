// The members of a set, which are the keys of its rows.
import type { Json } from '#lattice'
import { objectLimits } from './limits.js'
import type { Table, Walk } from './rows.js'
import { LazyList } from './shown.js'

/** Strings, the usual members, are not escaped. */
export function memberKey(member: Json): string {
  return typeof member === 'string' ? `s${member}` : `j${JSON.stringify(member)}`
}

export function memberOf(key: string): Json {
  return key.startsWith('s') ? key.slice(1) : (JSON.parse(key.slice(1)) as Json)
}

const isNumber = (key: string): boolean => key.charAt(1) <= '9'

/** Rows are in the order of their text, so numbers are sorted in runs, and the runs merged. */
function* ascending(numbers: Walk<number>): Walk<number> {
  const runs: { readonly numbers: Float64Array; next: number }[] = []
  const unsorted: number[] = []
  const endRun = (): unknown => runs.push({ numbers: Float64Array.from(unsorted.splice(0)).sort(), next: 0 })
  for (const number of numbers) {
    if (number !== undefined && unsorted.push(number) === objectLimits.sortedAtOnce) endRun()
    yield
  }
  endRun()
  const headOf = (run?: (typeof runs)[number]): number => run?.numbers[run.next] ?? Infinity
  for (;;) {
    const lowest = runs.reduce((best, run) => (headOf(run) < headOf(best) ? run : best))
    if (headOf(lowest) === Infinity) return
    yield headOf(lowest)
    lowest.next++
  }
}

/** Numbers ascending, strings by code point, then the rest by their JSON text. */
export function membersOf<T extends Json>(table: Table<T>, isPresent: (row?: T) => boolean): LazyList {
  const picked = <M>(start: string, pick: (key: string) => M | undefined): Walk<M> =>
    table.walk((key, row) => (isPresent(row) ? pick(key) : undefined), start)
  function* items(): Walk<Json> {
    yield* ascending(picked('j', (key) => (isNumber(key) ? Number(key.slice(1)) : undefined)))
    for (const start of ['s', 'j[', 'jf', 'jn', 'jt', 'j{']) yield* picked(start, memberOf)
  }
  return new LazyList(items, (member) => isPresent(table.get(memberKey(member))))
}
