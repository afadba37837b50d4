// One segment for each peer, which only that peer writes: the state of a snapshot, and of store-collect.
import { everyPeer, type Field, type Fields, type PeerId } from '#core'

export type Segment<T> = { readonly seq: number; readonly value: T }

/** By peer, with `null` where it has written nothing. */
export type Segments<T> = readonly (Segment<T> | null)[]

export function segmentsField<T>(is: Fields, value: Field<T>): Field<Segments<T>> {
  return is.perPeer(is.nullable(is.object({ seq: is.count, value })))
}

export function noSegments(n: number): Segments<never> {
  return everyPeer(n).map(() => null)
}

export function seqOf(segments: Segments<unknown>, peer: PeerId): number {
  return segments[peer]?.seq ?? 0
}

/** Whether no segment of `a` is later than that of `b`. */
export function isCovered(a: Segments<unknown>, b: Segments<unknown>): boolean {
  return a.every((_, peer) => seqOf(a, peer) <= seqOf(b, peer))
}

/** The later segment of each peer. */
export function merged<T>(a: Segments<T>, b: Segments<T>): Segments<T> {
  if (isCovered(b, a)) return a
  return a.map((segment, peer) => (seqOf(b, peer) > seqOf(a, peer) ? (b[peer] ?? null) : segment))
}
