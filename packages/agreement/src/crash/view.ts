// The view lattice: which peers' inputs are known. Its height is n, whatever lattice the inputs come from.
import { type Contribution, type Field, type Fields, limits } from '#core'

/** At most one input for each origin. */
export type View = readonly Contribution[]

export function viewField(is: Fields): Field<View> {
  return is.list(is.object({ origin: is.peer, value: is.value }), is.n)
}

/** Room for what surrounds one input in a message. */
const FRAMING_BYTES = 64

/** The largest input such that all n, as a view or joined, fit one message. Every encoded item takes a byte. */
export function inputBytes(n: number): number {
  return Math.floor(limits.items / n) - FRAMING_BYTES
}

/** In roster order. Peers that only crash have one input each; of a liar's several, the first is kept. */
export function joinViews(views: Iterable<View>): View {
  const byOrigin = new Map<number, Contribution>()
  for (const view of views) {
    for (const entry of view) if (!byOrigin.has(entry.origin)) byOrigin.set(entry.origin, entry)
  }
  return [...byOrigin.values()].sort((a, b) => a.origin - b.origin)
}
