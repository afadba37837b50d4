// What a store asks of a roster, beyond what an auditor does.
import * as v from 'valibot'
import {
  type Member,
  mapping,
  memberEntry,
  parseRoster,
  parseShape,
  type Roster,
  ShapeError,
  versionOne,
} from '#core'
import type { Verifier } from '#crypto'
import { evidenceLimits } from '#evidence'
import { EpochChain, memberList } from '#evidence/epochs/index'
import { readJson, within } from '#files'
import { addressOf } from './address.js'

export type Replicated = Member & Required<Pick<Member, 'api' | 'link'>>
export interface StoreRoster extends Roster {
  readonly members: readonly Replicated[]
}

const memberFile = v.looseObject({ version: versionOne }, 'this is no member.json, as it has no version')
const sparesFile = mapping({ version: versionOne, spares: memberList })

/** Why so many replicas cannot tolerate so many faults, if they cannot. */
export function shortfallOf(n: number, faults: number): string | undefined {
  return n > 3 * faults ? undefined : `tolerating ${faults} takes ${3 * faults + 1} replicas, not ${n}`
}

/** The first that is no replica, or that has an address or a link key of an earlier one. */
export function clashAmong(members: readonly Member[]): ShapeError | undefined {
  const taken = new Set<string>()
  for (const [i, { api, link, keyDepth }] of members.entries()) {
    if (!api || !link)
      return new ShapeError(['members', i], 'a replica needs an api and a link; use `hasse cluster`')
    if (keyDepth !== undefined) return new ShapeError(['members', i, 'keyDepth'], 'a replica has a plain key')
    // Behind one proxy, replicas differ only in their paths.
    const { host, port } = addressOf(api)
    const path = new URL(api).pathname.replace(/\/$/, '')
    for (const claim of [link.key, `${link.host}:${link.port}`, `${host}:${port}${path}`]) {
      if (taken.has(claim))
        return new ShapeError(['members', i], `${claim} is used twice; each needs its own`)
      taken.add(claim)
    }
  }
  return undefined
}

function replicated(members: readonly Member[]): readonly Replicated[] {
  const clash = clashAmong(members)
  if (clash) throw clash
  return members as readonly Replicated[]
}

/** Throws a `ShapeError` unless the roster is one that a store can start on. */
export function parseStoreRoster(input: unknown): StoreRoster {
  const roster = parseRoster(input)
  const { length: n } = roster.members
  if (n > evidenceLimits.replicas)
    throw new ShapeError(['members'], `a store has at most ${evidenceLimits.replicas} replicas`)
  const shortfall = shortfallOf(n, roster.faults)
  if (shortfall) throw new ShapeError(['faults'], shortfall)
  return { ...roster, members: replicated(roster.members) }
}

/** A roster of either version. */
export async function readChain(
  path: string,
  verifierOf?: (member: Member) => Verifier,
): Promise<EpochChain> {
  return within(await readJson(path), (data) => {
    const chain = EpochChain.parse(data, verifierOf)
    parseStoreRoster(chain.roster)
    return chain
  })
}

/** The entry in a parsed `member.json`. */
export function memberIn(file: unknown): Replicated {
  const fields = Object.entries(parseShape(memberFile, file)).filter(([key]) => key !== 'version')
  const member = parseShape(memberEntry, Object.fromEntries(fields))
  replicated([member])
  return member as Replicated
}

export async function readSpares(path: string): Promise<readonly Replicated[]> {
  return within(await readJson(path), (data) => replicated(parseShape(sparesFile, data).spares))
}
