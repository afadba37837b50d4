// The well-formed messages of `a1la` and `rala`. Peers refuse more than these schemas do, and must never refuse less.
import * as v from 'valibot'
import { isList } from '#core'
import { MAX_KEY_DEPTH } from '#crypto'
import { bytes, count, digest, name } from '../field-types.js'
import { evidenceLimits } from '../limits.js'

/** Whether a list is of strings in strictly rising order, as an ack's ids are. */
export function isRising(ids: unknown): ids is readonly string[] {
  return isList(ids) && ids.every((id, i) => typeof id === 'string' && (i === 0 || id > String(ids[i - 1])))
}

const type = v.string()
const ledger = v.array(v.strictObject({ bytes, signature: bytes }))
const base = v.strictObject({ added: v.array(name), removed: v.array(name) })
const newcomer = v.strictObject({
  name,
  publicKey: digest,
  keyDepth: v.pipe(count, v.maxValue(MAX_KEY_DEPTH)),
})
const request = { type, index: count, add: v.array(newcomer), remove: v.array(name) }
const certificate = v.strictObject({
  entries: v.array(count),
  base,
  acks: v.array(v.strictObject({ signer: name, signature: bytes })),
})
const ids = v.pipe(
  v.array(digest),
  v.check((list) => isRising(list)),
)

export const bodies = {
  value: v.strictObject({ type, index: count, value: v.unknown() }),
  intent: v.strictObject(request),
  change: v.strictObject({ ...request, base }),
  proposal: v.strictObject({ type, ledger, base }),
  nack: v.strictObject({ type, request: digest, ledger }),
  ack: v.strictObject({ type, entries: ids, height: count }),
  decision: v.strictObject({
    type,
    ledger,
    certificates: v.pipe(v.array(certificate), v.maxLength(evidenceLimits.certificates)),
  }),
}
