import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import { type StoreLimits, storeLimits } from '#store'
import type { StoreCase } from './case.js'

/** Each is divided by a case's scale, but stays at least this. */
const FLOORS = {
  checkpointBatches: 1,
  checkpointCommands: 2,
  checkpointBytes: 2048,
  checkpoints: 3,
  replacedBytes: 32_768,
  resumeSteps: 2,
  touchedObjects: 2,
  signingLogBytes: 2048,
  segmentBytes: 4096,
  indexRecords: 8,
  indexBytes: 4096,
  blockBytes: 512,
  cacheBytes: 32_768,
  runSyncBytes: 1024,
  maxRuns: 8,
  lightRequestBytes: 256,
  snapshotBytes: 12_288,
  chunkBytes: 256,
} satisfies Partial<StoreLimits>

/** The same in every case, so that one bound on the bytes held is true of all. */
const MEMORY = { answerBytes: 512 * 1024, pieceBytes: 4096 } satisfies Partial<StoreLimits>

/** Idle spares would otherwise make most of a run's events. */
const TIMES = { followMs: 250, readyMs: 4000, lingerMs: 1000 } satisfies Partial<StoreLimits>

/** Limits under which checkpoints, merges and rotations happen within a short run. */
export function smallLimits({ scale, keepsHistory }: StoreCase): Partial<StoreLimits> {
  const scaled = (Object.keys(FLOORS) as (keyof typeof FLOORS)[]).map(
    (name) => [name, Math.max(FLOORS[name], Math.floor(storeLimits[name] / scale))] as const,
  )
  return { ...Object.fromEntries(scaled), ...MEMORY, ...TIMES, keptHistoryBytes: keepsHistory ? Infinity : 0 }
}

/** A replica answers a fetch in one step. With few batches in each answer, that step is short, and catching up takes several. */
export async function withShortSupplies<T>(run: () => Promise<T>): Promise<T> {
  const { suppliedBatches } = gsbsLimits
  Object.assign(gsbsLimits, { suppliedBatches: 4 })
  return run().finally(() => Object.assign(gsbsLimits, { suppliedBatches }))
}
