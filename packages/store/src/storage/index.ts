// A replica's two folders, opened together.
import type { Roster } from '#core'
import type { Objects, ObjectType } from '#objects'
import type { Host } from '../host.js'
import { type StoreLimits, storeLimits } from '../limits.js'
import { type Context, Pacer } from '../pacer.js'
import { Problem } from '../problem.js'
import { JournalError } from './errors.js'
import { Journal } from './journal.js'
import { Origin, type Seed } from './origin.js'
import { rowsOn, RowStore } from './row-store.js'

export interface UserType {
  readonly type: ObjectType
  /** Of the module's text. */
  readonly digest: string
}

export interface StorageParts {
  readonly host: Pick<Host, 'now' | 'after' | 'journal' | 'objects' | 'warn' | 'fail'>
  /** The first. */
  readonly roster: Roster
  /** In hex. */
  readonly publicKey: string
  readonly types?: readonly UserType[]
  /** Asked for whenever the rows must be made afresh without a snapshot. The default is a cluster that began empty. */
  readonly seed?: () => Promise<Seed>
  readonly limits?: Partial<StoreLimits>
}

export interface Storage {
  readonly context: Context
  readonly journal: Journal
  readonly store: RowStore
  readonly origin: Origin
  readonly objects: Objects
  /** Stops all work, and resolves once nothing touches the disks any more. */
  close(): Promise<void>
}

export function typeDigests(types: readonly UserType[] = []): Record<string, string> {
  return Object.fromEntries(types.map(({ type, digest }) => [type.name, digest]))
}

function stopping(): Problem {
  return new Problem(504, 'the outcome is unknown: the replica is stopping')
}

/** The first failure stops everything, and is the only one that the host hears of. */
export function contextOf({
  host,
  limits: given,
}: {
  readonly host: Pick<Host, 'now' | 'after' | 'warn' | 'fail'>
  readonly limits?: Partial<StoreLimits>
}): Context {
  const limits = { ...storeLimits, ...given }
  const pacer = new Pacer(host, limits.sliceMs)
  const fail = (error: unknown): void => {
    if (pacer.signal.aborted) return
    pacer.stop(stopping())
    host.fail(error)
  }
  return { clock: host, pacer, limits, warn: (message) => host.warn?.(message), fail }
}

/** Throws a `JournalError` if the replica cannot be sure of what it has signed. */
export async function openStorage(parts: StorageParts, signs: boolean): Promise<Storage> {
  const { host, roster, publicKey, types = [], seed = () => Promise.resolve({ era: 0, rows: [] }) } = parts
  const context = contextOf(parts)
  const journal = new Journal(host.journal, publicKey, roster, context)
  const tree = rowsOn(host.objects, context)
  const close = async (): Promise<void> => {
    context.pacer.stop(stopping())
    await Promise.all([journal.close(), tree.close()])
  }
  try {
    const recipe = { cluster: roster.cluster, types: typeDigests(types) }
    if (tree.label?.recipe?.cluster === roster.cluster && (tree.label.journal ?? 0) > journal.number)
      throw new JournalError('is older than the objects, so it is an old copy')
    for (const copy of journal.damaged) context.warn(`${copy} is damaged, and is written again from its twin`)
    await journal.recover(signs)
    const realm = { id: roster.cluster, f: roster.faults }
    const origin = new Origin(
      {
        disk: host.journal,
        journal,
        seed,
        realm,
        types: types.map(({ type }) => type),
        digests: recipe.types,
      },
      context,
    )
    const store = await RowStore.open(tree, recipe, journal.floor, origin, context)
    return { context, journal, store, origin, objects: origin.objectsOf(store.label.era), close }
  } catch (error) {
    await close()
    throw error
  }
}
