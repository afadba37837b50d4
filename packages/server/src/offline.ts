// The commands on a replica that is stopped. They need no quorum, and sign nothing.
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { DamageError, finalRows, type Inspection, inspect, LostHistoryError, openStorage } from '#store'
import { realClock } from './clock.js'
import { FileDisk } from '#files/disk'
import { ReplicaError } from './errors.js'
import { FILES, type Folder, readFolder } from './folder.js'
import { lockIfPossible } from '#files/lock'
import { copyFormatOne, isFormatOne } from './migrate.js'
import { digestOfFile, writeExport } from './seed.js'
import { type Disks, openDisks, refusalOf, storagePartsOf } from './storage.js'

export interface ExportSummary {
  readonly cut: readonly number[]
  readonly rows: number
  /** SHA-256 of the file. */
  readonly digest: string
}

/** The rows and the history's index may each be found damaged once, and are then made again. */
const EXPORT_ATTEMPTS = 3

async function exportOnce(folder: Folder, disks: Disks, out: string): Promise<ExportSummary> {
  let failure: unknown
  const host = { ...realClock(), ...disks, fail: (error: unknown) => (failure = error) }
  try {
    const storage = await openStorage({ ...storagePartsOf(folder), host }, false)
    try {
      const { cut, rows } = await finalRows(storage, folder.chain.first)
      return {
        cut,
        rows: await writeExport(storage.store.label.era, rows, out),
        digest: await digestOfFile(out),
      }
    } finally {
      await storage.close()
    }
  } catch (error) {
    throw refusalOf(folder, failure ?? error)
  }
}

/** Writes the objects to a new file. */
export async function exportReplica(dir: string, out: string): Promise<ExportSummary> {
  const folder = await readFolder(dir)
  const disks = await openDisks(folder, lockIfPossible)
  try {
    for (let attempt = 1; ; attempt++) {
      try {
        return await exportOnce(folder, disks, out)
      } catch (error) {
        if (error instanceof DamageError && attempt < EXPORT_ATTEMPTS) continue
        if (!(error instanceof DamageError || error instanceof LostHistoryError)) throw error
        const advice = 'start the replica so that it repairs itself, or export from another'
        throw new ReplicaError(`nothing was exported: ${error.message}; ${advice}`)
      }
    }
  } finally {
    await disks.close()
  }
}

export interface CheckSummary extends Inspection {
  readonly format: number
}

/** A folder of format 1 has no checksums that can be read, so a migrated copy of its journal is checked. */
export async function checkReplica(dir: string): Promise<CheckSummary> {
  const folder = await readFolder(dir)
  const parts = storagePartsOf(folder)
  const unlock = await lockIfPossible(join(folder.path, FILES.lock))
  const own = new FileDisk(join(folder.path, FILES.journal))
  const copy = isFormatOne(own) ? await mkdtemp(join(tmpdir(), 'hasse-')) : undefined
  const [journal, objects] = [copy ? new FileDisk(copy) : own, new FileDisk(join(folder.path, FILES.rows))]
  try {
    if (copy) await copyFormatOne(own, journal, parts.publicKey, parts.roster)
    const host = { ...realClock(), journal, objects, fail: () => undefined }
    return { format: copy ? 1 : 2, ...(await inspect({ ...parts, host })) }
  } catch (error) {
    throw refusalOf(folder, error)
  } finally {
    journal.close()
    objects.close()
    if (copy) await rm(copy, { recursive: true })
    await unlock()
  }
}
