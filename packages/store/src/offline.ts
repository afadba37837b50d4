// What can be done with the folders of a replica that is not running. None of it signs anything.
import { Archive, type Placed } from '#agreement/accountable/gsbs/index'
import { itemAt, type LaneId, type Roster, savedBy } from '#core'
import { EpochChain } from '#evidence/epochs/index'
import { type CertifiedCut, heightsOf, isUnder, rankOf, widened } from '#evidence/gsbs/index'
import type { Row, Walk } from '#objects'
import { Applier, type Load } from './applier.js'
import { CLUSTER_PREFIX } from './commands.js'
import { savedChain } from './epochs/membership.js'
import type { Disk } from './host.js'
import { type Job, step } from './pacer.js'
import { mendedKey } from './scrub.js'
import { SnapshotFiles } from './snapshots/files.js'
import { LIST } from './snapshots/format.js'
import { State } from './state.js'
import { DamageError, JournalError } from './storage/errors.js'
import { contextOf, type Storage, type StorageParts } from './storage/index.js'
import { Journal } from './storage/journal.js'
import { rowsOn } from './storage/row-store.js'

function historyOf(
  journal: Journal,
  first: Roster,
): { chain: EpochChain; archive: Archive<Uint8Array>; delivered: CertifiedCut } {
  const [chain, archive] = [
    savedChain(EpochChain.of(first), journal),
    new Archive<Uint8Array>(savedBy(0, journal)),
  ]
  const [saved, base] = [archive.get('delivered')?.cut ?? [], journal.own('snapshot')?.header.cut ?? []]
  const cut = widened(rankOf(base) > rankOf(saved) ? base : saved, chain.current.owners.length)
  return { chain, archive, delivered: { cut, certificate: [] } }
}

/** Leaves out the rows that mean nothing in another cluster. */
export function* portable(rows: Walk<Row>): Walk<Row> {
  for (const row of rows) yield row?.[0].startsWith(CLUSTER_PREFIX) ? undefined : row
}

/** History that only the other replicas can give back. */
export class LostHistoryError extends Error {
  override readonly name = 'LostHistoryError'
}

/** Applies all that the journal has decided, and gives every row. */
export async function finalRows(
  storage: Storage,
  first: Roster,
): Promise<{ cut: readonly number[]; rows: Walk<Row> }> {
  const { context, journal, store, objects } = storage
  if (store.isLost) throw new LostHistoryError('its snapshot is damaged')
  const { chain, archive, delivered } = historyOf(journal, first)
  const cut = heightsOf(delivered.cut)
  const late = await context.pacer.run('check', journal.history.holes(/\/delivered$/))
  const mayBeStale = late.some((hole) => !hole.isTail && !journal.load(mendedKey(hole)))
  if (mayBeStale || !isUnder(store.label.heights, cut))
    throw new LostHistoryError('its last decision is damaged')
  const state = new State(store.label, context.pacer.signal)
  state.widen(cut.length)
  const find = (lane: LaneId, height: number): Placed<Uint8Array> => {
    const batch = archive.decided(lane, height, itemAt(delivered.cut, lane))
    if (!batch) throw new LostHistoryError(`batch ${height} of lane ${lane} is damaged`)
    return { lane, height, ...batch }
  }
  const load: Load = (lane, height) =>
    context.pacer.run(
      'load',
      step(() => find(lane, height)),
    )
  const applier = new Applier(
    { membership: { chain }, objects, journal, store, state, load, endorse: () => undefined },
    context,
  )
  applier.advance(delivered, chain.current)
  await state.until(({ rows }) => !objects.isResuming(rows))
  await applier.finish()
  return { cut, rows: portable(store.tree.scan('')) }
}

export interface Finding {
  readonly part: 'signing state' | 'snapshot' | 'history' | 'objects'
  readonly problem: string
  /** What the next start does about it. Without one, the replica will refuse to start. */
  readonly repair?: string
}

export interface Inspection {
  readonly cut: readonly number[]
  /** How many were found whole, each with the hash that its decision or its successor gives. */
  readonly batches: number
  readonly findings: readonly Finding[]
}

/** A tree removes what it finds damaged. */
function untouched(disk: Disk): Disk {
  const refuse = (): never => {
    throw new Error('assertion failed: an inspection writes nothing')
  }
  return {
    list: () => disk.list(),
    size: (name) => disk.size(name),
    read: (name, offset, length) => disk.read(name, offset, length),
    remove: () => undefined,
    append: refuse,
    sync: refuse,
    rename: refuse,
  }
}

/** Reads every stored byte, and changes none. */
export async function inspect(parts: StorageParts): Promise<Inspection> {
  const { host, roster, publicKey } = parts
  const findings: Finding[] = []
  const context = { ...contextOf(parts), warn: () => undefined, fail: () => undefined }
  const run = <T>(job: Job<T>): Promise<T> => context.pacer.run('check', job)
  async function isSound(
    part: Finding['part'],
    tree: { flaw?: string | undefined; verify(): Job },
    repair: string,
  ): Promise<boolean> {
    const problem =
      tree.flaw ??
      (await run(tree.verify()).catch((error: unknown) => {
        if (error instanceof DamageError) return error.message
        throw error
      }))
    if (problem) findings.push({ part, problem, repair })
    return !problem
  }
  const rows = rowsOn(untouched(host.objects), context)
  await isSound('objects', rows, 'they are rebuilt from the history')
  let journal: Journal
  try {
    journal = new Journal(untouched(host.journal), publicKey, roster, context)
    if ((rows.label?.journal ?? 0) > journal.number)
      throw new JournalError('is older than the objects, so it is an old copy')
  } catch (error) {
    if (!(error instanceof JournalError)) throw error
    return {
      cut: [],
      batches: 0,
      findings: [...findings, { part: 'signing state', problem: `the journal ${error.message}` }],
    }
  }
  for (const copy of journal.damaged)
    findings.push({
      part: 'signing state',
      problem: `${copy} is damaged`,
      repair: 'it is written again from its twin',
    })
  const { history } = journal
  if (!(await isSound('history', history.index, 'the history is indexed again'))) history.index.clean(true)
  await history.catchUp(false)
  const repair = 'what is missing is fetched from the other replicas'
  for (const hole of await run(history.holes())) {
    if (hole.isTail || journal.load(mendedKey(hole))) continue
    findings.push({ part: 'history', problem: `${hole.file} is unreadable at byte ${hole.offset}`, repair })
  }
  const header = journal.own('snapshot')?.header
  const files = header && new SnapshotFiles(host.journal, header)
  if (files && (!files.read(LIST) || (await run(files.lacking())).length > 0))
    findings.push({
      part: 'snapshot',
      problem: 'some of its files are damaged',
      repair: 'it is fetched again or taken anew',
    })
  const { chain, archive, delivered } = historyOf(journal, roster)
  let batches = 0
  for (const [lane, top] of delivered.cut.entries()) {
    const lost: number[] = []
    for (let height = (journal.floor[lane] ?? 0) + 1; height <= top.height; height++) {
      if (archive.decided(lane, height, top)) batches++
      else if (height > (header?.cut[lane]?.height ?? 0)) lost.push(height)
    }
    const { name } = chain.ownerOf(lane)
    if (lost.length > 0)
      findings.push({
        part: 'history',
        problem: `${lost.length} of ${name}’s batches cannot be read, the first at height ${itemAt(lost, 0)}`,
        repair,
      })
  }
  return { cut: heightsOf(delivered.cut), batches, findings }
}
