// A folder's two disks: locked, in the present format, and with its seed at hand.
import { join } from 'node:path'
import { InputError, printable } from '#core'
import { toHex } from '#crypto'
import { JournalError, type Seed, type StorageParts } from '#store'
import { FileDisk } from '#files/disk'
import { FILES, type Folder } from './folder.js'
import { isFormatOne, migrate } from './migrate.js'
import { readExport } from './seed.js'

export interface Disks {
  readonly journal: FileDisk
  readonly objects: FileDisk
  close(): Promise<void>
}

async function seedOf({ path, chain: { first: roster } }: Folder): Promise<Seed> {
  if (roster.seed === undefined) return { era: 0, rows: [] }
  const file = join(path, FILES.seed)
  const seed = await readExport(file)
  if (seed.digest === roster.seed) return seed
  throw new InputError(
    `${printable(file)} is not the export that the roster names, whose SHA-256 is ${roster.seed}`,
  )
}

export function storagePartsOf(folder: Folder): Omit<StorageParts, 'host'> {
  const { chain, key, types, limits } = folder
  return { roster: chain.first, publicKey: toHex(key.publicKey), types, limits, seed: () => seedOf(folder) }
}

/** Words a `JournalError` for the operator. Any other error stays as it is. */
export function refusalOf({ path }: Folder, error: unknown): unknown {
  if (!(error instanceof JournalError)) return error
  return new InputError(
    printable(`${join(path, FILES.journal)} ${error.message}. `) +
      'This replica therefore cannot know what it has signed, and refuses to sign. Unless the right roster, key or ' +
      'release mends that, it counts as faulty until the other members replace it, with `hasse cluster approve`',
  )
}

export async function openDisks(
  folder: Folder,
  lock: (path: string) => Promise<() => Promise<void>>,
  onMigration?: () => void,
): Promise<Disks> {
  const { path, key, chain } = folder
  const unlock = await lock(join(path, FILES.lock))
  const journal = new FileDisk(join(path, FILES.journal))
  let objects: FileDisk | undefined
  const close = (): Promise<void> => {
    journal.close()
    objects?.close()
    return unlock()
  }
  try {
    objects = await FileDisk.make(join(path, FILES.rows))
    if (isFormatOne(journal)) onMigration?.()
    await migrate(journal, objects, toHex(key.publicKey), chain.first)
    return { journal, objects, close }
  } catch (error) {
    await close()
    throw refusalOf(folder, error)
  }
}
