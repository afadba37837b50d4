// Makes a failing case small. Any change moves the random choices that follow it, so each is tried under several seeds.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { InputError } from '#core'
import type { Plan } from '../plan.js'
import type { Scenario } from '../scenario/types.js'
import { simulate, type SimulationOptions } from '../simulation.js'
import type { Cases } from './cases.js'
import type { Tally } from './search.js'
import { simplerThan } from './simpler.js'
import { type Failure, failureIn, fidelityOf } from './trial.js'

/** Work is counted in simulated events, not in time, so that one failure always shrinks to one scenario. */
const WORK = 1_000_000
/** What a run costs besides its events, and what real signatures add to each. */
const [OVERHEAD, SIGNING] = [200, 10]
const SEEDS = [1, 20]

export interface Shrunk {
  readonly plan: Plan
  /** How many parts were taken out. */
  readonly steps: number
}

class Shrinker {
  #work = 0
  /** Of the smallest run so far. Without an option, a behaviour may do more, and that is no step forward. */
  #events = Infinity

  constructor(
    private readonly cases: Cases,
    private readonly failure: Failure,
    private readonly signal: AbortSignal | undefined,
  ) {}

  get isSpent(): boolean {
    return this.#work > WORK || this.signal?.aborted === true
  }

  /** The scenario under a seed with which it fails the same way, with real signatures too, as a run's folder has. */
  async recurring(scenario: Scenario, seeds: number): Promise<Scenario | undefined> {
    for (let turn = 0; turn < seeds && !this.isSpent; turn++) {
      const seeded = turn === 0 ? scenario : { ...scenario, seed: turn }
      const plan = await this.cases.resolve(seeded).catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error
      })
      if (plan === undefined) return undefined
      if (this.#fails(plan, fidelityOf(this.failure.case)) && this.#fails(plan, 'real')) return seeded
      await nextTurn()
    }
    return undefined
  }

  #fails(plan: Plan, fidelity: SimulationOptions['fidelity']): boolean {
    const { result, recorder } = simulate(plan, { fidelity })
    this.#work += OVERHEAD + recorder.events * (fidelity === 'real' ? SIGNING : 1)
    const fails =
      failureIn(result)?.property === this.failure.property && recorder.events <= 1.5 * this.#events
    if (fails && fidelity === 'real') this.#events = Math.min(this.#events, recorder.events)
    return fails
  }
}

export async function shrink(
  cases: Cases,
  { failure, drawn }: NonNullable<Tally['failed']>,
  {
    simplifies,
    signal,
    onStep,
  }: {
    readonly simplifies: boolean
    readonly signal?: AbortSignal
    readonly onStep?: (steps: number) => void
  },
): Promise<Shrunk> {
  const shrinker = new Shrinker(cases, failure, signal)
  const found: Scenario = drawn.scenario
  const { resilience } = (await cases.resolve(found)).protocol
  let smallest = (await shrinker.recurring(found, 1000)) ?? found
  let steps = 0
  for (const seeds of simplifies ? SEEDS : []) {
    // What failed to simplify once is not tried again, so the search goes on from the same position.
    for (let position = 0; !shrinker.isSpent;) {
      const candidate = [...simplerThan(smallest, resilience)][position]
      if (candidate === undefined) break
      const simpler = await shrinker.recurring(candidate, seeds)
      if (simpler === undefined) position++
      else {
        smallest = simpler
        onStep?.(++steps)
      }
    }
  }
  return { plan: await cases.resolve(smallest), steps }
}
