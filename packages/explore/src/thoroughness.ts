// How much of a protocol a search has seen.
import { type BranchCoverage, Census } from './branches/census.js'
import { exploreLimits } from './limits.js'
import type { Trial } from './trial.js'

export interface Thoroughness {
  /** Absent if the protocol's code could not be watched. */
  readonly branches?: BranchCoverage
  /** How many different steps the correct peers took: by the situation, the branches and the effect. */
  readonly steps: number
  /** How many runs of the last tenth had a step that no run had before. Near 0, the search has seen what it can. */
  readonly lateFinds: number
  /** By f, how many runs. */
  readonly runsByFaults: Readonly<Record<string, number>>
}

export class Survey {
  readonly #census = new Census()
  readonly #steps = new Set<number>()
  /** The positions of the runs that had a new step. */
  readonly #finds: number[] = []
  readonly #runsByFaults: Record<string, number> = {}
  #runs = 0

  /** `faults` is for cases that do not say. */
  constructor(
    private readonly isUsers: boolean,
    private readonly faults: number,
  ) {}

  add({ progress, features: { reactions }, drawn }: Trial): void {
    if (progress) this.#census.add(progress)
    const [steps, known] = [this.#steps, this.#steps.size]
    for (let at = 0; at < reactions.length && steps.size < exploreLimits.steps; at += 3)
      steps.add((reactions[at] ?? 0) | 0)
    if (steps.size > known) this.#finds.push(this.#runs)
    const { faults = this.faults } = drawn.scenario
    this.#runsByFaults[faults] = (this.#runsByFaults[faults] ?? 0) + 1
    this.#runs++
  }

  get thoroughness(): Thoroughness {
    return {
      branches: this.#census.coverage(this.isUsers),
      steps: this.#steps.size,
      lateFinds: this.#finds.filter((run) => run >= 0.9 * this.#runs).length,
      runsByFaults: this.#runsByFaults,
    }
  }
}
