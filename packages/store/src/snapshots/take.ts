// Makes the snapshot of a decided cut, in the background. Replicas pass through different decisions, so each reaches the
// cut again from a checkpoint under it, in a draft that leaves the live rows alone.
import { assert } from '#core'
import { type Cut, heightsOf, isUnder } from '#evidence/gsbs/index'
import type { Load } from '../applier.js'
import { applyCommand, historyBytesOf, originOf } from '../commands.js'
import type { Membership } from '../epochs/membership.js'
import type { Host } from '../host.js'
import type { Job } from '../pacer.js'
import { commandsIn } from '../payload.js'
import type { Storage } from '../storage/index.js'
import { Tree } from '../storage/tree.js'
import { type SnapshotFiles, writeSnapshot } from './files.js'

export interface TakeParts {
  readonly disks: Pick<Host, 'journal' | 'objects'>
  readonly storage: Storage
  readonly membership: Membership
  readonly load: Load
}

/** The cut must have been applied. Throws a `SnapshotDamage` if it has nothing to start from. */
export async function take(
  { disks, storage, membership, load }: TakeParts,
  epoch: number,
  cut: Cut,
): Promise<SnapshotFiles> {
  const { store, origin, objects, context } = storage
  const checkpoint = store.before(heightsOf(cut))
  const draft = new Tree<object>(disks.objects, 'draft', context)
  draft.clean(true)
  if (checkpoint) draft.buildOn(checkpoint.rows)
  try {
    const from = checkpoint ?? (await origin.fill(draft))
    assert(isUnder(from.heights, heightsOf(cut)), 'a snapshot starts from rows under its cut')
    let { weight } = from
    for (const [lane, tip] of cut.entries()) {
      for (let height = (from.heights[lane] ?? 0) + 1; height <= tip.height; height++) {
        const batch = await load(lane, height)
        const where = originOf(membership.chain, batch)
        function* replay(): Job {
          for (const command of objects.unpack(commandsIn(batch.payload), where))
            yield applyCommand(objects, draft, command, where)
        }
        await draft.work('snapshots', replay(), {})
        weight += historyBytesOf(batch)
      }
    }
    function* drain(): Job {
      while (objects.resume(draft)) yield
    }
    await draft.work('snapshots', drain(), {})
    const rows = draft.snapshot()
    const about = { epoch, cut, era: from.era, weight, types: store.label.recipe.types }
    return await writeSnapshot(disks.journal, about, rows.entries(), context).finally(() => rows.release())
  } finally {
    await draft.close()
    if (!context.pacer.signal.aborted) draft.clean(true)
  }
}
