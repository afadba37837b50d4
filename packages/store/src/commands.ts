// A decided command is about an object, or about the cluster itself. Only a replica makes the second kind, in its own lane.
// Its rows are that lane's alone, and a lane is applied in order, so they too are a function of the cut.
import * as v from 'valibot'
import type { Placed } from '#agreement/accountable/gsbs/index'
import { digestOf, isRecord, type LaneId, readable, wholeNumber } from '#core'
import { type Change, change, type EpochChain } from '#evidence/epochs/index'
import type { CertifiedCut } from '#evidence/gsbs/index'
import type { ObjectName, Objects, Origin, Rows } from '#objects'
import type { Entry } from './lane.js'
import { batchLimits } from './limits.js'
import { weightOf } from './payload.js'
import { decisionInJson } from './wire.js'

/** Starts the keys of the rows that mean nothing in another cluster. */
export const CLUSTER_PREFIX = '!cluster\n'

const epoch = wholeNumber(0)
const naming = v.strictObject({
  cluster: v.literal('snapshot'),
  epoch,
  decision: decisionInJson,
  /** It is needless once a snapshot with this much history under it is certified. */
  weight: wholeNumber(0),
})
const clusterCommand = v.variant('cluster', [
  v.strictObject({ cluster: v.literal('approve'), epoch, change }),
  naming,
  /** Only makes for a decision. */
  v.strictObject({ cluster: v.literal('enter'), epoch }),
])

export interface Naming {
  readonly epoch: number
  readonly decision: CertifiedCut
  readonly weight: number
}

export type ClusterCommand =
  | ({ readonly cluster: 'snapshot' } & Naming)
  | { readonly cluster: 'approve'; readonly epoch: number; readonly change: Change }
  | { readonly cluster: 'enter'; readonly epoch: number }

/** A member's approvals in the last epoch in which it gave any. */
export interface Approved {
  readonly epoch: number
  readonly digests: readonly string[]
}

export function entryOf(command: ClusterCommand): Entry {
  const data = readable(command)
  return { text: JSON.stringify(data), weight: weightOf(data) }
}

function rowOf(rows: Rows, key: string): unknown {
  return JSON.parse(rows.get(CLUSTER_PREFIX + key) ?? 'null')
}

export function namingOf(rows: Rows, lane: LaneId): Naming | undefined {
  const parsed = v.safeParse(naming, rowOf(rows, `naming\n${lane}`))
  return parsed.success ? parsed.output : undefined
}

export function approvedBy(rows: Rows, lane: LaneId): Approved {
  return (rowOf(rows, `approved\n${lane}`) as Approved | null) ?? { epoch: 0, digests: [] }
}

/** `index` is its place among the lane's `digests`. */
export function changeOf(rows: Rows, lane: LaneId, index: number): Change {
  return rowOf(rows, `change\n${lane}\n${index}`) as Change
}

function applyToCluster(rows: Rows, given: unknown, { replica: lane, epoch: sealedIn }: Origin): boolean {
  const parsed = v.safeParse(clusterCommand, given, { abortEarly: true })
  // One that was sealed again in a later epoch is stale.
  if (!parsed.success || parsed.output.epoch !== sealedIn) return false
  const command = parsed.output
  const set = (key: string, row: unknown): void =>
    rows.set(CLUSTER_PREFIX + key, JSON.stringify(readable(row)))
  if (command.cluster === 'snapshot') set(`naming\n${lane}`, command)
  if (command.cluster !== 'approve') return true
  const [earlier, digest] = [approvedBy(rows, lane), digestOf(command.change)]
  const digests = earlier.epoch === command.epoch ? earlier.digests : []
  if (digests.includes(digest) || digests.length >= batchLimits.approvals) return false
  set(`change\n${lane}\n${digests.length}`, command.change)
  set(`approved\n${lane}`, { epoch: command.epoch, digests: [...digests, digest] })
  return true
}

export function originOf(chain: EpochChain, { lane, height, clock }: Placed<unknown>): Origin {
  const { number, f } = chain.epochOfBatch(lane, height)
  return { replica: lane, clock, epoch: number, f }
}

/** Gives what it was about, or nothing if it was skipped. */
export function applyCommand(
  objects: Objects,
  rows: Rows,
  command: unknown,
  origin: Origin,
): ObjectName | 'cluster' | undefined {
  if (!isRecord(command) || !('cluster' in command) || 'type' in command)
    return objects.apply(rows, command, origin)
  return applyToCluster(rows, command, origin) ? 'cluster' : undefined
}

/** About what a batch takes of the history. Every replica finds the same. */
export function historyBytesOf({ payload }: Placed<Uint8Array>): number {
  return payload.length + batchLimits.overheadBytes
}
