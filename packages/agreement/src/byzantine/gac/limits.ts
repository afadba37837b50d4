import { InputError, limits, type Setting } from '#core'
import { RELAYED_BYTES } from '#gradecast'
import { endorsementBytes } from '../../shared/endorsement-bytes.js'

/** A peer's share of a message that relays every peer's disclosure. */
export function disclosureBytes(n: number): number {
  return Math.floor(RELAYED_BYTES / n)
}

/** A message relays up to n claims, each with n proofs of n signatures, and must still fit in a packet. */
export function checkProofsFit({ n, members }: Setting): void {
  const most = Math.floor(Math.cbrt((limits.packetBytes - RELAYED_BYTES) / endorsementBytes(members)))
  if (n > most) {
    throw new InputError(
      `seen-all proofs among ${n} peers may not fit in a message; use at most ${most}, or gac-unsigned or zg-sync`,
    )
  }
}
