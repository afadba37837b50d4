// A folder's two databases, opened together.
import { join } from 'node:path'
import { Archive, genesis, heightsOf } from '#agreement/accountable/gsbs/index'
import { decode, InputError, printable } from '#core'
import { toHex } from '#crypto'
import { Objects } from '#objects'
import { FILES, type Folder, readFolder } from './folder.js'
import { Journal } from './journal.js'
import { RowStore, type Seed } from './row-store.js'
import { digestOfFile, readExport, writeExport } from './seed.js'
import { State, type StateEvents } from './state.js'

export interface Storage {
  readonly journal: Journal
  readonly archive: Archive<Uint8Array>
  readonly state: State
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

export async function openStorage(folder: Folder, events: StateEvents): Promise<Storage> {
  const { path, roster, key, types } = folder
  const { cluster, faults, members } = roster
  // First, because its lock stands for the whole folder.
  const journal = await Journal.open(join(path, FILES.journal), toHex(key.publicKey), roster, (error) =>
    events.fail(error),
  )
  try {
    const recipe = { cluster, types: typeDigests(folder) }
    const store = await RowStore.open(join(path, FILES.rows), recipe, members.length, () => seedOf(folder))
    const objects = new Objects(
      { id: cluster, f: faults, era: store.era },
      types.map(({ type }) => type),
    )
    const archive = new Archive<Uint8Array>((name) => {
      // A peer saves under the number of its instance.
      const bytes = journal.load(`0/${name}`)
      return bytes && decode(bytes)
    })
    const state = await State.open(objects, store, archive, events)
    const close = (): Promise<void> =>
      state.save().finally(() => Promise.all([store.close(), journal.close()]))
    return { journal, archive, state, close }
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
  const ignore = (): void => undefined
  const storage = await openStorage(folder, {
    endorse: ignore,
    applied: ignore,
    fail: (error) => failure.abort(error),
  })
  try {
    const { archive, state } = storage
    const delivered = archive.get('delivered') ?? genesis(folder.roster.members.length)
    state.advance(delivered)
    await state.at([], failure.signal, ignore)
    await state.save()
    const rows = await writeExport(state.store, out)
    return { cut: heightsOf(delivered.cut), rows, digest: await digestOfFile(out) }
  } finally {
    await storage.close()
  }
}
