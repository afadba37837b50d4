// The shapes of `POST /v1/batch`, which the replica and the client share.
import * as v from 'valibot'
import { hexBytes, limits, mapping, wholeNumber } from '#core'
import { decisionInJson } from '#evidence/receipt'
import type { Json } from '#lattice'
import { apiLimits } from './limits.js'

export { answerBytes, answerDigestBytes, decisionInJson } from '#evidence/receipt'

const count = v.pipe(wholeNumber(0), v.metadata({ type: 'integer', minimum: 0 }))

function upToPeers<T>(item: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, T[]> {
  return v.pipe(v.array(item), v.maxLength(limits.peers))
}

export const heights = v.pipe(upToPeers(count), v.description('A cut: the height of each lane'))

function operations<T>(item: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, T[]> {
  const tooMany = `a request holds at most ${apiLimits.operations}`
  return v.optional(v.pipe(v.array(item), v.maxLength(apiLimits.operations, tooMany)), [])
}

export const consistency = v.pipe(
  v.picklist(['linearizable', 'local']),
  v.description('local skips agreement, and may be stale'),
)

export const batchRequest = mapping({
  updates: operations(
    v.pipe(v.unknown(), v.description('An operation with its type and name, or a space’s envelope')),
  ),
  reads: operations(
    v.pipe(v.unknown(), v.description('A type, a name, and perhaps a space and a key or a page')),
  ),
  consistency: v.optional(consistency),
  /** Reads give their values as of this cut. */
  at: v.optional(heights),
  /** Asks for a signed answer, with the certificate of its cut. */
  nonce: v.optional(hexBytes(16)),
})
export type BatchRequest = v.InferOutput<typeof batchRequest>

const outcome = v.object({
  value: v.optional(v.custom<Json>(() => true)),
  error: v.optional(v.object({ status: v.number(), detail: v.string() })),
})
/** An update that was applied has neither field. */
export type Outcome = v.InferOutput<typeof outcome>

export const batchAnswer = v.object({
  cut: heights,
  updates: v.array(outcome),
  reads: v.array(outcome),
  decision: v.optional(
    v.pipe(decisionInJson, v.description('With a nonce and no at: a quorum’s accepts of the cut')),
  ),
})
export type BatchAnswer = v.InferOutput<typeof batchAnswer>

/** The status of a read at a cut that the replica can no longer go back to. */
export const CUT_TOO_OLD = 410

/** The status of an update whose grant has ended. An earlier copy of it may have applied. */
export const GRANT_ENDED = 410

/** Names the cluster that a request is meant for. A replica of another refuses it. */
export const CLUSTER_HEADER = 'hasse-cluster'

/** The replica's epoch, unless that is the first. A signed answer is signed in that key period. */
export const EPOCH_HEADER = 'hasse-epoch'

export const SIGNATURE_HEADER = 'hasse-signature'
