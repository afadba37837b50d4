// The shapes of `POST /v1/batch`, which the replica and the client share.
import * as v from 'valibot'
import { encode, hexBytes, limits, mapping, wholeNumber } from '#core'
import { fromHex, sha256 } from '#crypto'
import type { Json } from '#lattice'
import { apiLimits } from './limits.js'

export const heights = v.pipe(v.array(wholeNumber(0)), v.maxLength(limits.peers))

function operations<T>(item: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, T[]> {
  const tooMany = `a request holds at most ${apiLimits.operations}`
  return v.optional(v.pipe(v.array(item), v.maxLength(apiLimits.operations, tooMany)), [])
}

export const consistency = v.picklist(['linearizable', 'local'])

export const batchRequest = mapping({
  updates: operations(v.unknown()),
  reads: operations(v.unknown()),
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

const endorsement = v.object({
  signer: wholeNumber(0),
  period: wholeNumber(0),
  signature: v.pipe(hexBytes(64), v.transform(fromHex)),
})

export const batchAnswer = v.object({
  cut: heights,
  updates: v.array(outcome),
  reads: v.array(outcome),
  decision: v.optional(
    v.object({
      cut: v.pipe(
        v.array(v.object({ height: wholeNumber(0), hash: hexBytes(32) })),
        v.maxLength(limits.peers),
      ),
      certificate: v.pipe(v.array(endorsement), v.maxLength(limits.peers)),
    }),
  ),
})
export type BatchAnswer = v.InferOutput<typeof batchAnswer>

/** The status of a read at a cut that the replica can no longer go back to. */
export const CUT_TOO_OLD = 410

/** Names the cluster that a request is meant for. A replica of another refuses it. */
export const CLUSTER_HEADER = 'hasse-cluster'

export const SIGNATURE_HEADER = 'hasse-signature'

/** What a replica signs for an answer. Its tag keeps it from ever being taken for a statement. */
export function answerBytes(cluster: string, request: Uint8Array, answer: Uint8Array): Uint8Array {
  return encode(['hasse/answer/1', cluster, sha256(request), sha256(answer)])
}
