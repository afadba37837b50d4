// A folder's two databases, opened together.
import { join } from 'node:path'
import { Archive } from '#agreement/accountable/gsbs/index'
import { InputError, printable, savedBy } from '#core'
import { toHex } from '#crypto'
import { genesis, heightsOf } from '#evidence/gsbs/index'
import { Objects } from '#objects'
import { State } from '#store'
import { realClock } from './clock.js'
import { FILES, type Folder, readFolder } from './folder.js'
import { Journal } from './journal.js'
import { RowStore, type Seed } from './row-store.js'
import { digestOfFile, readExport, writeExport } from './seed.js'

export interface Storage {
  readonly journal: Journal
  readonly rows: RowStore
  readonly objects: Objects
  close(): Promise<void>
}

async function seedOf({ path, roster }: Folder): Promise<Seed> {
  if (roster.seed === undefined) return { era: 0, rows: [] }
  const file = join(path, FILES.seed)
  const seed = await readExport(file)
  if (seed.digest === roster.seed) return seed
  throw new InputError(
    `${printable(file)} is not the export that the roster names, whose SHA-256 is ${roster.seed}`,
  )
}

export function typeDigests({ types }: Folder): Record<string, string> {
  return Object.fromEntries(types.map(({ type, digest }) => [type.name, digest]))
}

export async function openStorage(folder: Folder, fail: (error: unknown) => void): Promise<Storage> {
  const { path, roster, key, types } = folder
  const { cluster, faults, members } = roster
  // First, because its lock stands for the whole folder.
  const journal = await Journal.open(join(path, FILES.journal), toHex(key.publicKey), roster, fail)
  try {
    const recipe = { cluster, types: typeDigests(folder) }
    const rows = await RowStore.open(join(path, FILES.rows), recipe, members.length, () => seedOf(folder))
    const objects = new Objects(
      { id: cluster, f: faults, era: rows.era },
      types.map(({ type }) => type),
    )
    return { journal, rows, objects, close: () => rows.close().finally(() => journal.close()) }
  } catch (error) {
    await journal.close()
    throw error
  }
}

export interface ExportSummary {
  readonly cut: readonly number[]
  readonly rows: number
  /** SHA-256 of the file. */
  readonly digest: string
}

/** Writes the objects of a stopped replica to a new file. It needs no quorum, and signs nothing. */
export async function exportReplica(dir: string, out: string): Promise<ExportSummary> {
  const folder = await readFolder(dir)
  const failure = new AbortController()
  const fail = (error: unknown): void => failure.abort(error)
  const storage = await openStorage(folder, fail)
  try {
    const archive = new Archive<Uint8Array>(savedBy(0, storage.journal))
    const state = new State(storage.objects, folder.configuration, storage.rows, realClock(), {
      load: (lane, height) => Promise.resolve({ lane, height, ...archive.batch(lane, height) }),
      endorse: () => undefined,
      fail,
    })
    const delivered = archive.get('delivered') ?? genesis(folder.configuration.lanes)
    state.advance(delivered)
    await state.at([], failure.signal, () => undefined)
    await state.save()
    const rows = await writeExport(storage.rows, out)
    return { cut: heightsOf(delivered.cut), rows, digest: await digestOfFile(out) }
  } finally {
    await storage.close()
  }
}
