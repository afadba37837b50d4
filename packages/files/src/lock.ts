// One process at a time uses a folder. Node has no call that locks a file, so an empty LevelDB stands in: the system
// releases its lock however the process ends.
import { rm } from 'node:fs/promises'
import { ClassicLevel } from 'classic-level'
import { InputError, printable } from '#core'
import { codeOf } from './text.js'

export type Database = ClassicLevel<string, Uint8Array>

class FolderInUseError extends InputError {}

export async function openDatabase(path: string, createIfMissing: boolean): Promise<Database> {
  const database = new ClassicLevel<string, Uint8Array>(path, {
    valueEncoding: 'view',
    createIfMissing,
    maxOpenFiles: 74,
  })
  try {
    await database.open()
    return database
  } catch (error) {
    const cause =
      error instanceof Error && error.cause instanceof Error ? error.cause : new Error(String(error))
    const cannot = printable(`cannot open ${path}`)
    if (codeOf(cause) !== 'LEVEL_LOCKED')
      throw new InputError(`${cannot}: ${printable(cause.message)}`, { cause })
    throw new FolderInUseError(
      `${cannot}: another process is using it; a folder serves one replica or node at a time`,
    )
  }
}

/** Gives a function that unlocks. */
export async function lock(path: string): Promise<() => Promise<void>> {
  const database = await openDatabase(path, true).catch(async (error: unknown) => {
    if (error instanceof FolderInUseError) throw error
    // It holds nothing, so if it is damaged it is begun again. The file that is locked stays.
    await rm(`${path}/CURRENT`, { force: true })
    return openDatabase(path, true)
  })
  return () => database.close()
}

/** For a command that must work on a full or read-only disk, on which no replica can be running either. */
export async function lockIfPossible(path: string): Promise<() => Promise<void>> {
  return lock(path).catch((error: unknown) => {
    if (error instanceof FolderInUseError) throw error
    return () => Promise.resolve()
  })
}
