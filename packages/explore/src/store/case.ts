// One case of the store's search, as `case.json` holds it. Times are simulated milliseconds, and replicas count from 0.
import * as v from 'valibot'
import { mapping, parseShape, ShapeError, versionOne, wholeNumber } from '#core'
import { storeSearchLimits } from './limits.js'

export const STORE = 'store'

export const objectTypes = [
  'set',
  'removable-set',
  'counter',
  'max',
  'flag',
  'map',
  'tags',
  'snapshot',
  'log',
  'ledger',
] as const

export const abuseNames = [
  'junk',
  'rivals',
  'gap',
  'chain',
  'stamps',
  'old-cuts',
  'big-reads',
  'watchers',
  'heavy-batches',
  'many-batches',
  'namings',
  'approvals',
  'backups',
  'spaces',
] as const

export const mishapNames = [
  'restart',
  'kill',
  'power-cut',
  'blackout',
  'pause',
  'reset',
  'isolate',
  'hold',
  'distance',
  'slow-disk',
  'full-disk',
  'flip-journal',
  'flip-rows',
  'erase-rows',
  'delay-requests',
  'lose-answers',
  'replay-answers',
] as const

const time = v.pipe(v.number(), v.minValue(0), v.maxValue(3_600_000))
const count = wholeNumber(0, 100_000)
const replica = wholeNumber(0, storeSearchLimits.replicas - 1)

const client = mapping({
  process: wholeNumber(0, storeSearchLimits.processes - 1),
  /** The correct replica that it tries first. Without one it verifies. */
  prefers: v.optional(replica),
  timeout: v.pipe(time, v.minValue(1)),
})

const call = mapping({
  client: count,
  /** After the session's last call. */
  pause: v.optional(time),
  action: v.picklist(['update', 'read', 'local-read', 'watch']),
  type: v.picklist(objectTypes),
  /** Which of the objects of that type. */
  object: count,
  /** Which key, member or payee. A read without one is of the whole object. */
  key: v.optional(count),
  /** What an update writes. Without one, it removes. */
  value: v.optional(count),
  /** How many characters come before it, which all values of that length share. A set's members have none. */
  padding: v.optional(wholeNumber(0, storeSearchLimits.padding)),
  /** Whether the owner is the one that all processes share. */
  shared: v.optional(v.boolean()),
  /** How often an update whose outcome is unknown is sent again. */
  retries: v.optional(count),
  /** Whether the update, once it has ended, is read at every correct replica at once. */
  echoes: v.optional(v.boolean()),
  /** For a watch that ends before the run does. */
  lasts: v.optional(time),
})

const abuse = mapping({ use: v.picklist(abuseNames), at: time, replica, size: wholeNumber(1, 1000) })

const mishap = mapping({
  use: v.picklist(mishapNames),
  at: time,
  replica,
  lasts: time,
  /** The other end of a link. */
  other: v.optional(replica),
  /** A crash waits for this many crash points, a full disk takes this many bytes, and `distance` adds this delay. */
  after: v.optional(count),
})

const replicas = v.array(replica)

const change = mapping({
  at: time,
  /** Whether its time counts from the end of the change before. */
  follows: v.optional(v.boolean()),
  add: replicas,
  remove: replicas,
  /** Only so many of the first replicas' operators approve it, and they soon give up. */
  approvers: v.optional(count),
})

const schema = mapping({
  version: versionOne,
  protocol: v.literal(STORE),
  seed: wholeNumber(0),
  peers: wholeNumber(1, storeSearchLimits.replicas),
  faults: replica,
  /** How many times smaller the store's limits are than in a real replica. */
  scale: wholeNumber(1, 1 << 20),
  /** Whether what correct replicas send each other is encoded and checked. Leaving that out is faster. */
  encodes: v.optional(v.boolean()),
  delay: time,
  jitter: time,
  /** How long a disk takes to sync. */
  sync: time,
  /** Each is one behaviour of one replica: `{ use, …options }`. */
  lies: v.array(mapping({ replica, behavior: v.looseObject({ use: v.string() }) })),
  /** By calling process: how long a message takes to any replica. */
  distances: v.pipe(v.array(time), v.length(storeSearchLimits.processes)),
  clients: v.pipe(v.array(client), v.minLength(1)),
  /** Each makes its calls one after another, and all run at once. */
  sessions: v.array(v.array(call)),
  abuses: v.array(abuse),
  mishaps: v.array(mishap),
  /** Replicas beyond the first members. So many of the first are spares from the start, and the `absent` never run. */
  newcomers: v.optional(replica),
  spares: v.optional(replica),
  absent: v.optional(replicas),
  changes: v.optional(v.array(change)),
  /** Once released, such a removed replica is switched off, or its key is stolen and answers callers as of epoch 0. */
  leavers: v.optional(v.array(mapping({ replica, fate: v.picklist(['stops', 'is-stolen']) }))),
  /** Whether the replicas keep the history that a snapshot stands for. */
  keepsHistory: v.optional(v.boolean()),
})

export type StoreCase = v.InferOutput<typeof schema>
export type ClientSpec = v.InferOutput<typeof client>
export type CallSpec = v.InferOutput<typeof call>
export type Abuse = v.InferOutput<typeof abuse>
export type ChangeSpec = v.InferOutput<typeof change>
export type Mishap = v.InferOutput<typeof mishap>

export function replicaName(replica: number): string {
  return `p${replica + 1}`
}

export function liarsIn({ lies }: Pick<StoreCase, 'lies'>): number[] {
  return [...new Set(lies.map(({ replica }) => replica))]
}

/** Throws a `ShapeError` that names the place and the cause. */
export function parseCase(input: unknown): StoreCase {
  const parsed = parseShape(schema, input)
  const { peers, faults, clients, sessions, newcomers = 0, changes = [] } = parsed
  const all = peers + newcomers
  if (peers <= 3 * faults)
    throw new ShapeError(['faults'], `${faults} faults take ${3 * faults + 1} replicas`)
  for (const list of ['lies', 'abuses', 'mishaps'] as const) {
    const stray = parsed[list].findIndex(
      (item) => Math.max(item.replica, ('other' in item && item.other) || 0) >= all,
    )
    if (stray >= 0) throw new ShapeError([list, stray], `there are only ${all} replicas`)
  }
  const strange = changes.findIndex(({ add, remove }) => [...add, ...remove].some((each) => each >= all))
  if (strange >= 0) throw new ShapeError(['changes', strange], `there are only ${all} replicas`)
  if (liarsIn(parsed).length > faults)
    throw new ShapeError(['lies'], `at most ${faults} of the replicas may lie`)
  const lost = sessions.findIndex((calls) => calls.some(({ client }) => client >= clients.length))
  if (lost >= 0) throw new ShapeError(['sessions', lost], `there are only ${clients.length} clients`)
  return parsed
}
