// What nodes say to each other beside their protocol's packets.
import * as v from 'valibot'
import { decode, EncodingError, limits } from '#core'
import { evidenceLimits } from '#evidence'
import { nodeLimits } from './limits.js'

function bytes(maxLength: number): v.GenericSchema<unknown, Uint8Array> {
  return v.custom<Uint8Array>((data) => data instanceof Uint8Array && data.length <= maxLength)
}

/** Of a slot, and then of its message. */
export const DIGEST_BYTES = 16

const life = v.strictObject({
  id: bytes(16),
  period: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
  signature: bytes(limits.signatureBytes),
})
const signed = v.strictObject({ bytes: bytes(limits.packetBytes), signature: bytes(limits.signatureBytes) })
const name = v.pipe(v.string(), v.maxLength(limits.nameLength))
const statements = v.pipe(v.array(signed), v.maxLength(evidenceLimits.statementsPerProof))

const note = v.variant('type', [
  v.strictObject({ type: v.literal('life'), life }),
  v.strictObject({ type: v.literal('first-life'), life }),
  v.strictObject({ type: v.literal('digests'), digests: bytes(2 * DIGEST_BYTES * nodeLimits.gossipDigests) }),
  v.strictObject({ type: v.literal('statement'), signed }),
  v.strictObject({
    type: v.literal('proof'),
    proof: v.strictObject({ kind: name, accused: name, statements }),
  }),
])

export type Life = v.InferOutput<typeof life>
export type Note = v.InferOutput<typeof note>

export function noteIn(payload: Uint8Array): Note | undefined {
  try {
    const parsed = v.safeParse(note, decode(payload), { abortEarly: true })
    return parsed.success ? parsed.output : undefined
  } catch (error) {
    if (error instanceof EncodingError) return undefined
    throw error
  }
}
