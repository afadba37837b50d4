// Makes a failing case of the store small.
import { type Judge, type ShrinkOptions, type Shrunk, simplify } from '../simplify.js'
import type { StoreCase } from './case.js'
import { runCase } from './run.js'
import { simplerThan } from './simpler.js'

/** Work is counted in simulated events, not in time, so that one failure always shrinks to one case. */
const WORK = 1_500_000
const SEEDS = [1, 5]

class Shrinker implements Judge<StoreCase> {
  #work = 0

  constructor(
    private readonly property: string | null,
    private readonly signal: AbortSignal | undefined,
  ) {}

  get isSpent(): boolean {
    return this.#work > WORK || this.signal?.aborted === true
  }

  async recurring(spec: StoreCase, seeds: number): Promise<StoreCase | undefined> {
    for (let turn = 0; turn < seeds && !this.isSpent; turn++) {
      const seeded = turn === 0 ? spec : { ...spec, seed: turn }
      const { result } = await runCase(seeded)
      this.#work += result.events
      if (result.failure?.property === this.property) return seeded
    }
    return undefined
  }
}

export function shrink(
  failing: StoreCase,
  property: string | null,
  options: ShrinkOptions,
): Promise<Shrunk<StoreCase>> {
  return simplify(failing, simplerThan, new Shrinker(property, options.signal), SEEDS, options)
}
