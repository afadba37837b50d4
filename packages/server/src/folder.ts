// A replica's folder: its keys, its settings, the roster and its storage.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { digestOf, InputError, type Member, printable, quoted } from '#core'
import type { Ed25519Key, Verifier } from '#crypto'
import type { EpochChain } from '#evidence/epochs/index'
import { loadModule, readJson, readText, tryLoading, within } from '#files'
import { LatticeError } from '#lattice'
import { ObjectError, Objects, objectTypeFrom } from '#objects'
import type { StoreLimits, UserType } from '#store'
import { type Address, addressOf } from './address.js'
import { readTls, readToken, readTokens, type Tls, type Token } from './credentials.js'
import { KEY_FILES, readPlainKey, ReplicaKey } from './keys.js'
import { memberIn, readChain, readSpares, type Replicated } from './roster.js'
import { readSettings } from './settings.js'

export const FILES = {
  settings: 'node.json',
  member: 'member.json',
  roster: 'roster.json',
  spares: 'spares.json',
  key: KEY_FILES.plain,
  linkKey: 'link-key.json',
  token: 'token',
  tokens: 'tokens.json',
  operatorToken: 'operator-token',
  seed: 'seed.jsonl',
  journal: 'journal',
  rows: 'objects',
  lock: 'lock',
} as const

export interface Folder {
  readonly path: string
  /** As `roster.json` has it. The journal may know of later epochs. */
  readonly chain: EpochChain
  /** This replica, which the roster need not list. */
  readonly member: Replicated
  readonly spares: readonly Replicated[]
  readonly key: ReplicaKey
  readonly linkKey: Ed25519Key
  readonly listen: { readonly api: Address; readonly link: Address }
  readonly tls: Tls | undefined
  /** Absent if callers need none. */
  readonly tokens: readonly Token[] | undefined
  readonly origins: readonly string[]
  readonly types: readonly UserType[]
  readonly limits: Partial<StoreLimits>
}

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

/** The file `token` is one that may write. */
async function tokensIn(single: string, named: string, mustExist: boolean): Promise<Token[] | undefined> {
  const own: Token[] = existsSync(single)
    ? [{ name: FILES.token, token: await readToken(single), scope: 'write' }]
    : []
  if (mustExist || existsSync(named)) return [...own, ...(await readTokens(named))]
  return own.length > 0 ? own : undefined
}

export async function readFolder(dir: string, verifierOf?: (member: Member) => Verifier): Promise<Folder> {
  const path = resolve(dir)
  const file = (name: keyof typeof FILES): string => join(path, FILES[name])
  if (!existsSync(file('settings'))) {
    throw new InputError(
      `${printable(dir)} is no replica's folder, as it has no ${FILES.settings}; \`hasse cluster init\` makes one for each`,
    )
  }
  const { name, listen, types, tls, tokens, origins, laneBytesPerSecond, snapshotBytes, keptHistoryBytes } =
    await readSettings(file('settings'))
  const chain = await readChain(file('roster'), verifierOf)
  const lane = chain.laneOf(name)
  if (lane === undefined && !existsSync(file('member')))
    throw new InputError(`${printable(file('roster'))} has no member ${quoted(name)}`)
  const member =
    lane === undefined
      ? await within(await readJson(file('member')), memberIn)
      : (chain.ownerOf(lane) as Replicated)
  if (member.name !== name) throw new InputError(`${printable(file('roster'))} has no member ${quoted(name)}`)
  return {
    path,
    chain,
    member,
    spares: existsSync(file('spares')) ? await readSpares(file('spares')) : [],
    key: await ReplicaKey.read(path, member.publicKey),
    linkKey: await readPlainKey(file('linkKey'), member.link.key),
    listen: { api: listen.api ?? addressOf(member.api), link: listen.link ?? member.link },
    limits: {
      ...(laneBytesPerSecond !== undefined && { laneBytesPerSecond }),
      ...(snapshotBytes !== undefined && { snapshotBytes }),
      keptHistoryBytes: keptHistoryBytes === 'all' ? Infinity : keptHistoryBytes,
    },
    tls: tls && (await readTls(resolve(path, tls.cert), resolve(path, tls.key))),
    tokens: await tokensIn(file('token'), resolve(path, tokens ?? FILES.tokens), tokens !== undefined),
    origins,
    types: await loadTypes(types.map((module) => resolve(path, module))),
  }
}
