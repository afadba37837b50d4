// Takes a journal of format 1, which is a LevelDB, to the present format. The old one stays whole, and stays in charge,
// until one step removes its CURRENT file. So a migration that is cut short just begins again.
import { randomBytes } from 'node:crypto'
import { decode, isRecord, quoted, type Roster } from '#core'
import { flushFolder } from '#files'
import { contextOf, createJournal, type Disk, Journal, JournalError, MARKER_BYTES } from '#store'
import { realClock } from './clock.js'
import type { FileDisk } from '#files/disk'
import { type Database, openDatabase } from '#files/lock'

const LEVELDB_FILE = /^(\d+\.(ldb|log|sst|dbtmp)|MANIFEST-\d+|CURRENT|LOCK|LOG|LOG\.old)$/
/** It is there from the first file of the new format until the old format is gone. */
const UNDER_WAY = 'migrating'
const COMMIT_BYTES = 4 * 2 ** 20

export function isFormatOne(journal: Disk): boolean {
  return journal.list().includes('CURRENT')
}

function labelOf(database: Database): { readonly publicKey: string; readonly membership?: string } {
  const bytes = database.getSync('label')
  const label = bytes && decode(bytes)
  if (!isRecord(label)) throw new JournalError('is missing or empty')
  if (label.version !== 1)
    throw new JournalError(`has format ${quoted(label.version)} in the files of format 1`)
  return label as { publicKey: string; membership?: string }
}

async function copy(database: Database, to: Disk, publicKey: string, roster: Roster): Promise<void> {
  await createJournal(to, { ...labelOf(database), marker: randomBytes(MARKER_BYTES), migrated: true })
  let failure: unknown
  const context = contextOf({ host: { ...realClock(), fail: (error) => (failure = error) } })
  const journal = new Journal(to, publicKey, roster, context)
  try {
    await journal.recover()
    let unsynced = 0
    for await (const [key, bytes] of database.iterator()) {
      if (key === 'label') continue
      journal.save([{ key, bytes }])
      if ((unsynced += 256 + bytes.length) < COMMIT_BYTES) continue
      unsynced = 0
      await journal.durable()
    }
    await journal.mark()
  } catch (error) {
    throw failure ?? error
  } finally {
    context.pacer.stop(new Error('the migration has ended'))
    await journal.close()
  }
}

/** Writes the same journal to an empty disk, and leaves the old one as it is. */
export async function copyFormatOne(
  from: FileDisk,
  to: Disk,
  publicKey: string,
  roster: Roster,
): Promise<void> {
  const database = await openDatabase(from.path, false)
  await copy(database, to, publicKey, roster).finally(() => database.close())
}

/** The objects are not carried over, since nothing could check them. They are rebuilt from the journal. */
export async function migrate(
  journal: FileDisk,
  objects: Disk,
  publicKey: string,
  roster: Roster,
): Promise<void> {
  if (isFormatOne(journal)) {
    const database = await openDatabase(journal.path, false)
    try {
      const newer = journal.list().filter((name) => /^(signed|history|index)-/.test(name))
      if (newer.length > 0 && !journal.list().includes(UNDER_WAY))
        throw new JournalError('has files of format 1 among later ones, so an old copy was put over it')
      await journal.sync(UNDER_WAY)
      for (const name of newer) journal.remove(name)
      await flushFolder(journal.path)
      await copy(database, journal, publicKey, roster)
      // While the database is still locked, so that the first release cannot start on it meanwhile.
      journal.remove('CURRENT')
    } finally {
      await database.close()
    }
  } else if (!journal.list().includes(UNDER_WAY)) return
  await flushFolder(journal.path)
  for (const disk of [objects, journal])
    for (const name of disk.list()) if (LEVELDB_FILE.test(name)) disk.remove(name)
  journal.remove(UNDER_WAY)
}
