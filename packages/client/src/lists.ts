// Pages of a list, and the feed of changes. Both are reads, so a verifying client checks them as it does any other.
import * as v from 'valibot'
import { equalData, parseShape } from '#core'
import type { Json } from '#lattice'
import type { ObjectName, Transfer } from '#objects'
import { heights } from '#store/wire'
import { type ChangesOptions, checkChanges, checkPages } from './arguments.js'
import type { Connection } from './connection.js'
import { clientLimits } from './limits.js'
import type { Source } from './watch.js'

interface Page {
  /** The `after` of the following page, or `null` on the last. */
  readonly next: string | null
  readonly cut: readonly number[]
}

export interface Entry {
  readonly key: Json
  readonly value: Json
  /** Only in a change. */
  readonly deleted?: true
}

export type EntriesPage = Page & { readonly entries: readonly Entry[] }
export type ObjectsPage = Page & { readonly objects: readonly ObjectName[] }
export type HistoryPage = Page & { readonly transfers: readonly Transfer[] }

export interface Change {
  readonly entries: readonly Entry[]
  /** To resume from, once the entries have been dealt with. */
  readonly cut: readonly number[]
  /** Whether it has caught up. Until then, entries may be newer than the cut. */
  readonly isCurrent: boolean
}

export async function* pagesOf<P extends Page>(
  connection: Connection,
  { type, name, space }: Partial<ObjectName>,
  kind: 'entries' | 'objects' | 'history',
  options: object = {},
): AsyncGenerator<P> {
  let { at, ...query } = checkPages(kind, options)
  for (;;) {
    const { value, cut } = await connection.query({ type, name, space, [kind]: query }, at)
    const page = { ...(value as object), cut } as P
    const { next } = page
    ;[at, query] = [[...cut], { ...query, after: next ?? undefined }]
    yield page
    if (next === null) return
  }
}

const step = v.object({
  entries: v.array(v.custom<Entry>(() => true)),
  cut: heights,
  next: v.nullable(v.object({ until: v.optional(heights), after: v.optional(v.string()) })),
})

export async function* changesOf(
  connection: Connection,
  { type, name, space }: ObjectName,
  options: ChangesOptions = {},
): AsyncGenerator<Change> {
  checkChanges(options)
  const { prefix, signal, onTrouble } = options
  const { platform } = connection.caller
  let [since, rest] = [options.since, {} as object | null]
  const polls: Source<unknown> = async function* () {
    do yield (await connection.query({ type, name, space, changes: { since, prefix, ...rest } })).value
    while (rest)
  }
  const route = (): string => {
    const given = Object.entries({ since: since?.join(), prefix, space }).flatMap(([key, value]) =>
      value === undefined ? [] : [[key, value] as [string, string]],
    )
    return `/v1/changes/${encodeURIComponent(type)}/${encodeURIComponent(name)}?${String(new URLSearchParams(given))}`
  }
  let shown: (Change & { readonly at: number }) | undefined
  for await (const data of connection.follow(polls, route, { signal, onTrouble })) {
    const { entries, cut, next } = parseShape(step, data)
    ;[since, rest] = [[...cut], next]
    const change = { entries, cut, isCurrent: next === null }
    const isNews = entries.length > 0 || change.isCurrent !== shown?.isCurrent
    if (
      !isNews &&
      (equalData(cut, shown?.cut) || platform.now() < (shown?.at ?? 0) + clientLimits.idleFeedMs)
    )
      continue
    shown = { ...change, at: platform.now() }
    yield change
  }
}
