// Takes parts out of a failing case for as long as it still fails.

export interface ShrinkOptions {
  /** Whether to take parts out at all. */
  readonly simplifies: boolean
  readonly signal?: AbortSignal
  readonly onStep?: (steps: number) => void
}

export interface Shrunk<Witness> {
  readonly witness: Witness
  /** How many parts were taken out. */
  readonly steps: number
}

export interface Judge<Case> {
  /** Whether it has done all the work that it may. */
  readonly isSpent: boolean
  /** The case under its own seed or another, if it fails in the same way under one of so many. */
  recurring(candidate: Case, seeds: number): Promise<Case | undefined>
}

/** Any change moves the random choices that follow it, so a second pass tries each under several seeds. */
export async function simplify<Case>(
  failing: Case,
  simplerThan: (parent: Case) => Iterable<Case>,
  judge: Judge<Case>,
  passes: readonly number[],
  { simplifies, onStep }: ShrinkOptions,
): Promise<Shrunk<Case>> {
  let [smallest, steps] = [failing, 0]
  for (const seeds of simplifies ? passes : []) {
    // What failed to simplify once is not tried again, so the search goes on from the same position.
    for (let position = 0; !judge.isSpent;) {
      const candidate = [...simplerThan(smallest)][position]
      if (candidate === undefined) break
      const simpler = await judge.recurring(candidate, seeds)
      if (simpler === undefined) position++
      else {
        smallest = simpler
        onStep?.(++steps)
      }
    }
  }
  return { witness: smallest, steps }
}
