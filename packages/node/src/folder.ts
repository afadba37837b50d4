// A replica's folder: its keys, its settings, the roster and its two databases.
import { existsSync } from 'node:fs'
import { BlockList, isIP } from 'node:net'
import { join, resolve } from 'node:path'
import * as v from 'valibot'
import {
  digestOf,
  InputError,
  mapping,
  type Member,
  parseRoster,
  parseShape,
  type PeerId,
  peerName,
  printable,
  quoted,
  type Roster,
  ShapeError,
} from '#core'
import { Ed25519Key, toHex } from '#crypto'
import { loadModule, readJson, readKeyFile, readText, within } from '#files'
import { LatticeError } from '#lattice'
import { ObjectError, Objects, type ObjectType, objectTypeFrom } from '#objects'
import { nodeLimits } from './limits.js'

export const FILES = {
  settings: 'node.json',
  member: 'member.json',
  roster: 'roster.json',
  key: 'key.json',
  linkKey: 'link-key.json',
  token: 'token',
  seed: 'seed.jsonl',
  journal: 'journal',
  rows: 'objects',
} as const

const MIN_TOKEN_LENGTH = 16

export interface Address {
  readonly host: string
  readonly port: number
}

export type Replicated = Member & Required<Pick<Member, 'api' | 'link'>>
export interface StoreRoster extends Roster {
  readonly members: readonly Replicated[]
}

export interface Folder {
  readonly path: string
  readonly roster: StoreRoster
  readonly self: PeerId
  readonly key: Ed25519Key
  readonly linkKey: Ed25519Key
  readonly listen: { readonly api: Address; readonly link: Address }
  readonly token: string | undefined
  readonly types: readonly UserType[]
}

export interface UserType {
  readonly type: ObjectType
  /** Of the module's text. */
  readonly digest: string
}

const LOOPBACK = new BlockList()
LOOPBACK.addSubnet('127.0.0.0', 8)
LOOPBACK.addAddress('::1', 'ipv6')

export function isLoopback(host: string): boolean {
  return (
    host === 'localhost' || (isIP(host) !== 0 && LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4'))
  )
}

export function addressOf(url: string): Address {
  const { hostname, port, protocol } = new URL(url)
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) }
}

export const address = v.pipe(
  v.string(),
  v.check(
    (text) => /^[^/@?#\s]+:0*[1-9]\d*$/.test(text) && URL.canParse(`http://${text}`),
    (issue) => `expected HOST:PORT, such as 10.0.0.1:7400, found ${quoted(issue.input)}`,
  ),
  v.transform((text) => addressOf(`http://${text}`)),
)

const settings = mapping({
  version: v.literal(1, (issue) => `this release reads version 1, not ${quoted(issue.input)}`),
  name: peerName,
  listen: v.optional(mapping({ api: v.optional(address), link: v.optional(address) }), {}),
  types: v.optional(v.array(v.string()), []),
})

/** Throws a `ShapeError` unless the roster is one that a store can run on. */
export function parseStoreRoster(input: unknown): StoreRoster {
  const roster = parseRoster(input)
  const { length: n } = roster.members
  if (n > nodeLimits.replicas)
    throw new ShapeError(['members'], `a store has at most ${nodeLimits.replicas} replicas`)
  if (n <= 3 * roster.faults) {
    throw new ShapeError(
      ['faults'],
      `tolerating ${roster.faults} takes ${3 * roster.faults + 1} replicas, not ${n}`,
    )
  }
  const taken = new Set<string>()
  const members = roster.members.map((member, i) => {
    const { api, link, keyDepth } = member
    if (!api || !link)
      throw new ShapeError(['members', i], 'a replica needs an api and a link; use `hasse cluster`')
    if (keyDepth !== undefined) throw new ShapeError(['members', i, 'keyDepth'], 'a replica has a plain key')
    for (const claim of [link.key, ...[link, addressOf(api)].map(({ host, port }) => `${host}:${port}`)]) {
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

export async function loadTypes(paths: readonly string[]): Promise<UserType[]> {
  const types: UserType[] = []
  for (const path of paths) {
    try {
      types.push({ type: objectTypeFrom(await loadModule(path)), digest: digestOf(await readText(path)) })
      // It refuses a name that is taken.
      new Objects(
        { id: '', f: 0, era: 0 },
        types.map(({ type }) => type),
      )
    } catch (error) {
      if (!(error instanceof ObjectError || error instanceof LatticeError)) throw error
      throw new InputError(printable(`${path}: ${error.message}`))
    }
  }
  return types
}

async function readKey(path: string, expected: string): Promise<Ed25519Key> {
  const key = await readKeyFile(path)
  if (key instanceof Ed25519Key && toHex(key.publicKey) === expected) return key
  throw new InputError(`${printable(path)} is not the key that the roster gives this replica`)
}

async function readToken(path: string): Promise<string> {
  const token = (await readText(path, 4096)).trim()
  if (token.length >= MIN_TOKEN_LENGTH && /^[!-~]+$/.test(token)) return token
  throw new InputError(
    `${printable(path)}: a token is one word of at least ${MIN_TOKEN_LENGTH} ASCII characters`,
  )
}

export async function readFolder(dir: string): Promise<Folder> {
  const path = resolve(dir)
  const file = (name: keyof typeof FILES): string => join(path, FILES[name])
  if (!existsSync(file('settings'))) {
    throw new InputError(
      `${printable(dir)} is no replica's folder, as it has no ${FILES.settings}; \`hasse cluster init\` makes one for each`,
    )
  }
  const { name, listen, types } = await within(await readJson(file('settings')), (data) =>
    parseShape(settings, data),
  )
  const roster = await readRoster(file('roster'))
  const self = roster.members.findIndex((member) => member.name === name)
  const member = roster.members[self]
  if (!member) throw new InputError(`${printable(file('roster'))} has no member ${quoted(name)}`)
  return {
    path,
    roster,
    self,
    key: await readKey(file('key'), member.publicKey),
    linkKey: await readKey(file('linkKey'), member.link.key),
    listen: { api: listen.api ?? addressOf(member.api), link: listen.link ?? member.link },
    token: existsSync(file('token')) ? await readToken(file('token')) : undefined,
    types: await loadTypes(types.map((module) => resolve(path, module))),
  }
}
