/** A set of batches: by origin, how many of its first batches the set holds. Its size never grows with history. */
export type Cut = readonly number[]

export function emptyCut(n: number): Cut {
  return new Array<number>(n).fill(0)
}

export function isWithin(small: Cut, large: Cut): boolean {
  return small.every((count, origin) => count <= (large[origin] ?? 0))
}

export function joinCuts(a: Cut, b: Cut): Cut {
  return a.map((count, origin) => Math.max(count, b[origin] ?? 0))
}

export function meetCuts(a: Cut, b: Cut): Cut {
  return a.map((count, origin) => Math.min(count, b[origin] ?? 0))
}

/** How many batches it holds. Cuts on one chain differ in size. */
export function sizeOf(cut: Cut): number {
  return cut.reduce((size, count) => size + count, 0)
}
