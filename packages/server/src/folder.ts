// A replica's folder: its keys, its settings, the roster and its storage.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import * as v from 'valibot'
import {
  Configuration,
  digestOf,
  InputError,
  mapping,
  parseShape,
  type PeerId,
  peerName,
  printable,
  quoted,
  versionOne,
  wholeNumber,
} from '#core'
import { Ed25519Key, toHex } from '#crypto'
import { loadModule, readJson, readKeyFile, readText, tryLoading, within } from '#files'
import { LatticeError } from '#lattice'
import { ObjectError, Objects, objectTypeFrom } from '#objects'
import type { StoreLimits, UserType } from '#store'
import { type Address, address, addressOf } from './address.js'
import { serverLimits } from './limits.js'
import { readRoster, type StoreRoster } from './roster.js'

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
  lock: 'lock',
} as const

export interface Folder {
  readonly path: string
  readonly roster: StoreRoster
  readonly configuration: Configuration
  readonly self: PeerId
  readonly key: Ed25519Key
  readonly linkKey: Ed25519Key
  readonly listen: { readonly api: Address; readonly link: Address }
  readonly token: string | undefined
  readonly types: readonly UserType[]
  readonly limits: Partial<StoreLimits>
}

const settings = mapping({
  version: versionOne,
  name: peerName,
  listen: v.optional(mapping({ api: v.optional(address), link: v.optional(address) }), {}),
  types: v.optional(v.array(v.string()), []),
  laneBytesPerSecond: v.optional(wholeNumber(serverLimits.minLaneBytesPerSecond)),
})

export async function loadTypes(paths: readonly string[]): Promise<UserType[]> {
  const types: UserType[] = []
  for (const path of paths) {
    try {
      await tryLoading(path)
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
  const token = (await readText(path, serverLimits.tokenFileBytes)).trim()
  if (token.length >= serverLimits.minTokenLength && /^[!-~]+$/.test(token)) return token
  throw new InputError(
    `${printable(path)}: a token is one word of at least ${serverLimits.minTokenLength} ASCII characters`,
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
  const { name, listen, types, laneBytesPerSecond } = await within(await readJson(file('settings')), (data) =>
    parseShape(settings, data),
  )
  const roster = await readRoster(file('roster'))
  const self = roster.members.findIndex((member) => member.name === name)
  const member = roster.members[self]
  if (!member) throw new InputError(`${printable(file('roster'))} has no member ${quoted(name)}`)
  return {
    path,
    roster,
    configuration: Configuration.first(roster.members.length, roster.faults),
    self,
    key: await readKey(file('key'), member.publicKey),
    linkKey: await readKey(file('linkKey'), member.link.key),
    listen: { api: listen.api ?? addressOf(member.api), link: listen.link ?? member.link },
    limits: laneBytesPerSecond === undefined ? {} : { laneBytesPerSecond },
    token: existsSync(file('token')) ? await readToken(file('token')) : undefined,
    types: await loadTypes(types.map((module) => resolve(path, module))),
  }
}
