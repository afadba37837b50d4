// Makes the folders and the roster of a cluster: on one machine, or from keys that were made on separate hosts.
import { randomBytes } from 'node:crypto'
import { createReadStream, existsSync } from 'node:fs'
import { mkdir, readdir, rm } from 'node:fs/promises'
import { basename, dirname, join, resolve } from 'node:path'
import {
  baseUrl,
  CLUSTER_ID_BYTES,
  InputError,
  itemAt,
  maxFaults,
  parseShape,
  peerName,
  printable,
  quoted,
} from '#core'
import { Ed25519Key, toHex } from '#crypto'
import { createKeyFile, describeFailure, flushFolder, jsonText, readJson, within, writeWhole } from '#files'
import { createJournal, MARKER_BYTES } from '#store'
import { FileDisk } from '#files/disk'
import { address, addressOf, isLoopback } from './address.js'
import { readTls } from './credentials.js'
import { FILES, loadTypes } from './folder.js'
import { evidenceLimits } from '#evidence'
import { serverLimits } from './limits.js'
import { memberIn, parseStoreRoster, type Replicated, shortfallOf, type StoreRoster } from './roster.js'
import { readExport } from './seed.js'

export interface MemberOptions {
  readonly dir: string
  readonly name: string
  /** Where clients reach it: HOST:PORT, or a URL, which may be a proxy's. */
  readonly api: string
  /** As HOST:PORT: where the API listens, if that is not where clients reach it. */
  readonly listen?: string
  /** Paths of a certificate and its key, for the replica to serve TLS itself. */
  readonly tlsCert?: string
  readonly tlsKey?: string
  /** As HOST:PORT. */
  readonly link: string
  /** Paths of modules that define object types. */
  readonly types?: readonly string[]
}

export interface RosterOptions {
  /** The default is the most that the members tolerate. */
  readonly faults?: number
  /** The path of an export to start from. */
  readonly seed?: string
}

export interface ClusterOptions extends RosterOptions, Pick<MemberOptions, 'dir' | 'types'> {
  readonly peers: number
  /** Replicas s1, s2 and so on, which wait to replace convicted members. */
  readonly spares?: number
  /** The APIs take one port each from here on, the links the ports after those, and then each spare two. */
  readonly basePort?: number
}

/** A replica's public part: its entry in the roster, and the version of the file. */
export type MemberFile = { readonly version: 1 } & Replicated

const DEFAULT_BASE_PORT = 7400

function writeJson(path: string, data: unknown): Promise<void> {
  return writeWhole(path, jsonText(data))
}

function copy(from: string, to: string, mode?: number): Promise<void> {
  async function* pieces(): AsyncGenerator<Buffer> {
    yield* createReadStream(from) as AsyncIterable<Buffer>
  }
  return writeWhole(to, pieces(), { mode })
}

/** Fills a new or empty folder. If that fails, the folder is emptied again, so that it does not block the next try. */
async function fillFolder<T>(path: string, mode: number | undefined, fill: () => Promise<T>): Promise<T> {
  const refusal = new InputError(
    `${printable(path)} is not empty, and keys are never overwritten; choose another folder`,
  )
  // Of two commands that find the folder empty, only one makes this, and the other must remove nothing.
  const claim = join(path, '.unfinished')
  try {
    await mkdir(path, { recursive: true, mode })
    await mkdir(claim)
  } catch (error) {
    throw existsSync(claim) ? refusal : describeFailure('create', path, error)
  }
  try {
    if ((await readdir(path)).length > 1) throw refusal
    return await fill().catch(async (error: unknown) => {
      const made = (await readdir(path)).map((name) => join(path, name)).filter((entry) => entry !== claim)
      await Promise.all(made.map((entry) => rm(entry, { recursive: true })))
      throw error
    })
  } finally {
    await rm(claim, { recursive: true })
    await flushFolder(path)
    await flushFolder(dirname(resolve(path))).catch(() => undefined)
  }
}

async function newKey(path: string): Promise<string> {
  const key = new Ed25519Key(randomBytes(32))
  await createKeyFile(path, key)
  return toHex(key.publicKey)
}

function rosterOf(members: readonly unknown[], faults: number | undefined, seed?: string): StoreRoster {
  return parseStoreRoster({
    version: 1,
    cluster: randomBytes(CLUSTER_ID_BYTES).toString('hex'),
    faults: faults ?? maxFaults({ resilience: 3 }, members.length),
    ...(seed && { seed }),
    members,
  })
}

/** Makes one replica's keys and empty journal, and gives its public part. Its folder still needs the roster. */
export async function createMember({
  dir,
  types = [],
  tlsCert,
  tlsKey,
  ...given
}: MemberOptions): Promise<MemberFile> {
  const name = parseShape(peerName, given.name, ['name'])
  if ((tlsCert === undefined) !== (tlsKey === undefined))
    throw new InputError('give both --tls-cert and --tls-key')
  const tls = tlsCert === undefined ? undefined : { cert: resolve(tlsCert), key: resolve(tlsKey ?? '') }
  if (tls) await readTls(tls.cert, tls.key)
  const scheme = tls ? 'https' : 'http'
  const api = given.api.includes('://') ? parseShape(baseUrl, given.api, ['api']) : `${scheme}://${given.api}`
  if (api !== given.api) parseShape(address, given.api, ['api'])
  const isProxy = !new RegExp(`^${scheme}://[^/]+/?$`).test(api)
  const listen = given.listen ?? (isProxy ? `127.0.0.1:${DEFAULT_BASE_PORT}` : undefined)
  const hosts = [addressOf(api), ...(listen === undefined ? [] : [parseShape(address, listen, ['listen'])])]
  const link = parseShape(address, given.link, ['link'])
  await loadTypes(types.map((path) => resolve(path)))
  return fillFolder(dir, 0o700, async () => {
    const publicKey = await newKey(join(dir, FILES.key))
    const key = await newKey(join(dir, FILES.linkKey))
    const journal = await FileDisk.make(join(dir, FILES.journal))
    await createJournal(journal, { publicKey, marker: randomBytes(MARKER_BYTES) }).finally(() =>
      journal.close(),
    )
    if (!hosts.every(({ host }) => isLoopback(host)))
      await writeWhole(join(dir, FILES.token), `${randomBytes(24).toString('hex')}\n`, { mode: 0o600 })
    const modules = types.map((path, i) => `type-${i + 1}-${basename(path)}`)
    for (const [i, path] of types.entries()) await copy(path, join(dir, itemAt(modules, i)))
    const member: MemberFile = { version: 1, name, publicKey, api, link: { key, ...link } }
    await writeJson(join(dir, FILES.member), member)
    await writeJson(join(dir, FILES.settings), {
      version: 1,
      name,
      ...(listen && { listen: { api: listen } }),
      ...(tls && { tls }),
      types: modules,
      keptHistoryBytes: serverLimits.keptHistoryBytes,
    })
    return member
  })
}

/** Writes a new roster from the members' public files, in the order given. */
export async function formRoster(
  files: readonly string[],
  out: string,
  options: RosterOptions,
): Promise<StoreRoster> {
  const members: Replicated[] = []
  for (const file of files) members.push(await within(await readJson(file), memberIn))
  const seed = options.seed === undefined ? undefined : await readExport(options.seed)
  const roster = rosterOf(members, options.faults, seed?.digest)
  await writeJson(out, roster)
  return roster
}

/** A whole cluster on loopback, with the replicas p1, p2 and so on. */
export async function initCluster(options: ClusterOptions): Promise<StoreRoster> {
  const { dir, peers, spares = 0, faults = 0, types = [], basePort = DEFAULT_BASE_PORT } = options
  if (!Number.isInteger(peers) || peers < 1 || peers > evidenceLimits.replicas) {
    throw new InputError(`a cluster has from 1 to ${evidenceLimits.replicas} replicas, not ${quoted(peers)}`)
  }
  const shortfall = shortfallOf(peers, faults)
  if (shortfall) throw new InputError(shortfall)
  if (!Number.isInteger(spares) || spares < 0 || spares > evidenceLimits.replicas)
    throw new InputError(`a cluster has up to ${evidenceLimits.replicas} spares, not ${quoted(spares)}`)
  const ports = 2 * (peers + spares)
  if (!Number.isInteger(basePort) || basePort < 1 || basePort + ports > 65536)
    throw new InputError(
      `${peers + spares} replicas take ${ports} ports, so the base port is from 1 to ${65536 - ports}`,
    )
  const seed = options.seed === undefined ? undefined : await readExport(options.seed)
  await loadTypes(types.map((path) => resolve(path)))
  return fillFolder(dir, undefined, async () => {
    const make = async (name: string, api: number, link: number): Promise<Replicated> => {
      const addresses = { api: `127.0.0.1:${basePort + api}`, link: `127.0.0.1:${basePort + link}` }
      return memberIn(await createMember({ dir: join(dir, name), name, ...addresses, types }))
    }
    const [members, waiting]: [Replicated[], Replicated[]] = [[], []]
    for (let i = 0; i < peers; i++) members.push(await make(`p${i + 1}`, i, peers + i))
    for (let i = 0; i < spares; i++)
      waiting.push(await make(`s${i + 1}`, 2 * (peers + i), 2 * (peers + i) + 1))
    const roster = rosterOf(members, options.faults, seed?.digest)
    const folders = [...members, ...waiting].map(({ name }) => join(dir, name))
    for (const folder of options.seed === undefined ? [] : folders)
      await copy(options.seed ?? '', join(folder, FILES.seed), 0o600)
    for (const folder of [...folders, dir]) {
      if (spares > 0) await writeJson(join(folder, FILES.spares), { version: 1, spares: waiting })
      await writeJson(join(folder, FILES.roster), roster)
    }
    return roster
  })
}
