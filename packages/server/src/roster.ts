// What a store asks of a roster, beyond what an auditor does.
import { type Member, parseRoster, type Roster, ShapeError } from '#core'
import { readJson, within } from '#files'
import { addressOf } from './address.js'
import { serverLimits } from './limits.js'

export type Replicated = Member & Required<Pick<Member, 'api' | 'link'>>
export interface StoreRoster extends Roster {
  readonly members: readonly Replicated[]
}

/** Why so many replicas cannot tolerate so many faults, if they cannot. */
export function shortfallOf(n: number, faults: number): string | undefined {
  return n > 3 * faults ? undefined : `tolerating ${faults} takes ${3 * faults + 1} replicas, not ${n}`
}

/** Throws a `ShapeError` unless the roster is one that a store can run on. */
export function parseStoreRoster(input: unknown): StoreRoster {
  const roster = parseRoster(input)
  const { length: n } = roster.members
  if (n > serverLimits.replicas)
    throw new ShapeError(['members'], `a store has at most ${serverLimits.replicas} replicas`)
  const shortfall = shortfallOf(n, roster.faults)
  if (shortfall) throw new ShapeError(['faults'], shortfall)
  const taken = new Set<string>()
  const members = roster.members.map((member, i) => {
    const { api, link, keyDepth } = member
    if (!api || !link)
      throw new ShapeError(['members', i], 'a replica needs an api and a link; use `hasse cluster`')
    if (keyDepth !== undefined) throw new ShapeError(['members', i, 'keyDepth'], 'a replica has a plain key')
    // Behind one proxy, replicas differ only in their paths.
    const { host, port } = addressOf(api)
    const path = new URL(api).pathname.replace(/\/$/, '')
    for (const claim of [link.key, `${link.host}:${link.port}`, `${host}:${port}${path}`]) {
      if (taken.has(claim)) throw new ShapeError(['members', i], `${claim} is used twice; each needs its own`)
      taken.add(claim)
    }
    return { ...member, api, link }
  })
  return { ...roster, members }
}

export async function readRoster(path: string): Promise<StoreRoster> {
  return within(await readJson(path), parseStoreRoster)
}
