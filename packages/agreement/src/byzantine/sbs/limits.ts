// A request or a nack holds up to n values, and a liar can see to it that each comes with a proof of its own.
// All of that must fit in one message, or a correct peer's would be refused.
import { byzantineQuorum, InputError, limits, type Setting } from '#core'
import { endorsementBytes } from '../../shared/endorsement-bytes.js'

/** The values in one message, together. Every encoded item takes a byte, so this bounds their items too. */
const VALUES_BYTES = 2 ** 20
/** The statement around the values and proofs. */
const FRAMING_BYTES = 4096

export function valueBytes(n: number): number {
  return Math.floor(VALUES_BYTES / n)
}

export function checkProofsFit({ n, f, members }: Setting): void {
  const verdicts = byzantineQuorum(n, f)
  // A liar's verdict may contest every origin, and a correct peer's only the liars.
  const contested = f * n + (verdicts - f) * f
  const proofBytes = 64 + 66 * n + verdicts * (32 + endorsementBytes(members)) + 2 * contested
  const proofItems = 8 + n + verdicts * 11 + contested
  const rest = VALUES_BYTES + FRAMING_BYTES
  if (n * proofBytes + rest > limits.packetBytes || n * proofItems + rest > limits.items) {
    throw new InputError(
      `safety proofs among ${n} peers with ${f} faults may not fit in a message; use fewer of either, or wts`,
    )
  }
}
