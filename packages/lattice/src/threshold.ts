// Threshold reads (Kuper and Newton, "Joining Forces"): an answer that no further join can change. The top state
// is above every threshold, so it is reported as a conflict instead of giving an arbitrary answer.
import { type Json, type Lattice, LatticeError } from './lattice.js'

export type Reading<R> =
  | { readonly status: 'pending' }
  | { readonly status: 'ready'; readonly value: R }
  | { readonly status: 'conflict' }

export type Threshold<T extends Json, R extends Json> = (state: T) => Reading<R>

/** Whether a state is the error state. It must hold for every state above one for which it holds. */
export type IsTop<T extends Json> = (state: T) => boolean

const noTop = (): boolean => false

/** A threshold coded as a function, for sets too large to list. `checkThreshold` tests that its answers last. */
export function thresholdFunction<T extends Json, R extends Json>(
  reached: (state: T) => R | undefined,
  isTop: IsTop<T> = noTop,
): Threshold<T, R> {
  return (state) => {
    if (isTop(state)) return { status: 'conflict' }
    const value = reached(state)
    return value === undefined ? { status: 'pending' } : { status: 'ready', value }
  }
}

/** Answers with the one element that the state has reached. Any two elements must join to top. */
export function thresholdSet<T extends Json>(
  lattice: Lattice<T>,
  elements: readonly NoInfer<T>[],
  isTop: IsTop<T> = noTop,
): Threshold<T, T> {
  const parsed = elements.map((element) => lattice.parse(element))
  if (parsed.length === 0) throw new LatticeError('a threshold set needs at least one element')
  for (const [i, element] of parsed.entries()) {
    if (isTop(element)) throw new LatticeError(`threshold ${i} is top, which is never an answer`)
    const j = parsed.slice(0, i).findIndex((earlier) => !isTop(lattice.join(earlier, element)))
    if (j >= 0)
      throw new LatticeError(`thresholds ${j} and ${i} do not join to top, so one state could reach both`)
  }
  return thresholdFunction((state) => parsed.find((element) => lattice.leq(element, state)), isTop)
}
