import type { ExploreOptions } from '#explore'
import {
  claimStoreFolder,
  exploreStore,
  keepRun,
  runCase,
  type StoreExploration,
  type StoreRun,
} from '#explore/store/index'
import type { Overrides } from '#lab'
import type { Destination } from './searches.js'

/** A search of the store, and the folder of the smallest failing run, if it finds one. */
export async function exploreStoreInto(
  overrides: Overrides,
  { out, force, ...options }: ExploreOptions & Destination,
): Promise<{ exploration: StoreExploration; witness?: { run: StoreRun; out: string } }> {
  if (typeof out === 'string') await claimStoreFolder(out, force)
  const { exploration, witness } = await exploreStore(overrides, options)
  if (witness === undefined) return { exploration }
  const [run, folder] = [await runCase(witness), typeof out === 'string' ? out : out(exploration.protocol)]
  await keepRun(run, folder, force)
  return { exploration, witness: { run, out: folder } }
}
