import { type Endorsement, itemAt } from '#core'

/** A batch's place in its lane, and its hash. Height 0 is the empty lane. */
export interface Tip {
  readonly height: number
  readonly hash: string
}

/** One tip for each lane. */
export type Cut = readonly Tip[]

/** A cut with a quorum's accepts of it. The empty cut needs none. */
export interface CertifiedCut {
  readonly cut: Cut
  readonly certificate: readonly Endorsement[]
}

export const EMPTY_LANE: Tip = { height: 0, hash: '0'.repeat(64) }

export function genesis(lanes: number): CertifiedCut {
  return { cut: Array.from({ length: lanes }, () => EMPTY_LANE), certificate: [] }
}

/** With empty lanes for the members who have joined since. */
export function widened(cut: Cut, lanes: number): Cut {
  return Array.from({ length: lanes }, (_, lane) => cut[lane] ?? EMPTY_LANE)
}

export function heightsOf(cut: Cut): number[] {
  return cut.map(({ height }) => height)
}

/** The number of batches under a cut. It grows strictly along a chain, so it serves as a clock. */
export function rankOf(cut: Cut): number {
  return cut.reduce((sum, { height }) => sum + height, 0)
}

export function reaches(tip: Tip, other: Tip): boolean {
  return tip.height > other.height || (tip.height === other.height && tip.hash === other.hash)
}

export function covers(cut: Cut, other: Cut): boolean {
  return cut.every((tip, lane) => reaches(tip, itemAt(other, lane)))
}

export function comparable(a: Cut, b: Cut): boolean {
  return covers(a, b) || covers(b, a)
}

/** Always covers `cut`, even if more than f peers have certified a rival at the same height. */
export function raised(cut: Cut, other: Cut): Cut {
  return cut.map((tip, lane) => (itemAt(other, lane).height > tip.height ? itemAt(other, lane) : tip))
}

export function isUnder(heights: readonly number[], cut: readonly number[]): boolean {
  return heights.every((height, lane) => height <= (cut[lane] ?? 0))
}
