// What can be done with the folders of a replica that is not running. None of it signs anything.
import { Archive, type Placed } from '#agreement/accountable/gsbs/index'
import { type Configuration, itemAt, type LaneId, savedBy } from '#core'
import { type CertifiedCut, genesis, heightsOf, isUnder } from '#evidence/gsbs/index'
import type { Row, Walk } from '#objects'
import { Applier, type Load } from './applier.js'
import type { Disk } from './host.js'
import { type Job, step } from './pacer.js'
import { mendedKey } from './scrub.js'
import { State } from './state.js'
import { DamageError, JournalError } from './storage/errors.js'
import { contextOf, type Storage, type StorageParts } from './storage/index.js'
import { Journal } from './storage/journal.js'
import { rowsOn } from './storage/row-store.js'

function archiveOf(
  journal: Journal,
  { lanes }: Configuration,
): { archive: Archive<Uint8Array>; delivered: CertifiedCut } {
  const archive = new Archive<Uint8Array>(savedBy(0, journal))
  return { archive, delivered: archive.get('delivered') ?? genesis(lanes) }
}

/** History that only the other replicas can give back. */
export class LostHistoryError extends Error {
  override readonly name = 'LostHistoryError'
}

/** Applies all that the journal has decided, and gives every row. */
export async function finalRows(
  storage: Storage,
  configuration: Configuration,
): Promise<{ cut: readonly number[]; rows: Walk<Row> }> {
  const { context, journal, store, objects } = storage
  const { archive, delivered } = archiveOf(journal, configuration)
  const cut = heightsOf(delivered.cut)
  const late = await context.pacer.run('check', journal.history.holes(/\/delivered$/))
  const mayBeStale = late.some((hole) => !hole.isTail && !journal.load(mendedKey(hole)))
  if (mayBeStale || !isUnder(store.label.heights, cut))
    throw new LostHistoryError('its last decision is damaged')
  const state = new State(store.label.heights, context.pacer.signal)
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
    { configuration, objects, journal, store, state, load, endorse: () => undefined },
    context,
  )
  applier.advance(delivered)
  await state.until(({ rows }) => !objects.isResuming(rows))
  await applier.finish()
  return { cut, rows: store.tree.scan('') }
}

export interface Finding {
  readonly part: 'signing state' | 'history' | 'objects'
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
export async function inspect(parts: StorageParts, configuration: Configuration): Promise<Inspection> {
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
  const { archive, delivered } = archiveOf(journal, configuration)
  let batches = 0
  for (const [lane, top] of delivered.cut.entries()) {
    const lost: number[] = []
    for (let height = 1; height <= top.height; height++)
      if (!archive.decided(lane, height, top)) lost.push(height)
    batches += top.height - lost.length
    const { name } = itemAt(roster.members, configuration.ownerOf(lane))
    if (lost.length > 0)
      findings.push({
        part: 'history',
        problem: `${lost.length} of ${name}’s batches cannot be read, the first at height ${itemAt(lost, 0)}`,
        repair,
      })
  }
  return { cut: heightsOf(delivered.cut), batches, findings }
}
