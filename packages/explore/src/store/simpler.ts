// The cases that are one step simpler than a given one. The largest steps come first.
import type { CallSpec, StoreCase } from './case.js'

/** Without all of them, then without each half, each quarter, and so on. */
function* shorter<T>(items: readonly T[]): Iterable<T[]> {
  for (let size = items.length; size > 0; size = size > 1 ? Math.ceil(size / 2) : 0)
    for (let first = 0; first < items.length; first += size) yield items.toSpliced(first, size)
}

export function* simplerThan(spec: StoreCase): Iterable<StoreCase> {
  const { sessions, mishaps, abuses, lies } = spec
  for (const fewer of shorter(abuses)) yield { ...spec, abuses: fewer }
  for (const fewer of shorter(lies)) yield { ...spec, lies: fewer }
  for (const fewer of shorter(mishaps)) yield { ...spec, mishaps: fewer }
  // Only the last, since a later change may leave too few members without an earlier one.
  if (spec.changes?.length) yield { ...spec, changes: spec.changes.slice(0, -1) }
  if (spec.leavers?.length) yield { ...spec, leavers: [] }
  for (const fewer of shorter(sessions)) yield { ...spec, sessions: fewer }
  const calls = sessions.flat()
  const keeping = (kept: readonly CallSpec[]): StoreCase => ({
    ...spec,
    sessions: sessions
      .map((session) => session.filter((call) => kept.includes(call)))
      .filter(({ length }) => length > 0),
  })
  for (const type of new Set(calls.map(({ type }) => type)))
    yield keeping(calls.filter((call) => call.type !== type))
  for (const fewer of shorter(calls)) yield keeping(fewer)
  for (const [i, abuse] of abuses.entries())
    if (abuse.size > 1) yield { ...spec, abuses: abuses.with(i, { ...abuse, size: abuse.size >> 1 }) }
  if (spec.jitter > 0) yield { ...spec, jitter: 0 }
  if (spec.scale > 1) yield { ...spec, scale: 1 }
}
