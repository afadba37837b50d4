// Makes a failing case small. Any change moves the random choices that follow it, so each is tried under several seeds.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { InputError } from '#core'
import type { Scenario } from '#lab'
import { lastInputTime, type Plan } from '#lab/plan'
import { simulate, type SimulationOptions } from '#lab/simulation'
import type { Cases } from './cases.js'
import type { Failure } from './search.js'
import { simplerThan } from './simpler.js'
import { type Judge, type ShrinkOptions, type Shrunk, simplify } from './simplify.js'
import { failureIn, fidelityOf, type Trial } from './trial.js'

/** Work is counted in simulated events, not in time, so that one failure always shrinks to one scenario. */
const WORK = 1_000_000
/** What a run costs besides its events, and what real signatures add to each. */
const [OVERHEAD, SIGNING] = [200, 10]
const SEEDS = [1, 20]
/** A run of this many events is cut short, at the first cut or at twice as many each time. */
const [ENDLESS, FIRST_CUT] = [500_000, 5000]

class Shrinker implements Judge<Scenario> {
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

  /** An endless run is kept only as far as it takes to fail or, if it cannot tell, until the network has been fair for a while. */
  async abridged(scenario: Scenario): Promise<Scenario | undefined> {
    const plan = await this.cases.resolve(scenario)
    const fidelity = fidelityOf(this.failure.case)
    const cuts: number[] = []
    let events = 0
    simulate(plan, {
      fidelity,
      observe(time) {
        if (++events === FIRST_CUT * 2 ** cuts.length) cuts.push(Math.ceil(time))
      },
    })
    if (events < ENDLESS) return undefined
    const isStall = this.failure.property === null
    for (const timeout of cuts.filter(
      (time) => time > (isStall ? Math.max(plan.horizon, lastInputTime(plan.peers)) : 0),
    )) {
      const cut = { ...scenario, timeout }
      const { result } = simulate(await this.cases.resolve(cut), { fidelity })
      if (failureIn(result)?.property === this.failure.property) return cut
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
  { failure, drawn }: Trial & { readonly failure: Failure },
  options: ShrinkOptions,
): Promise<Shrunk<Plan>> {
  const shrinker = new Shrinker(cases, failure, options.signal)
  const abridged = await shrinker.abridged(drawn.scenario)
  const found = abridged ?? drawn.scenario
  // With a timeout, any slow run would pass for the stall.
  if (abridged && failure.property === null) return { witness: await cases.resolve(found), steps: 0 }
  const { resilience } = (await cases.resolve(found)).protocol
  const failing = (await shrinker.recurring(found, 1000)) ?? found
  const simpler = (scenario: Scenario): Iterable<Scenario> => simplerThan(scenario, resilience)
  const { witness, steps } = await simplify(failing, simpler, shrinker, SEEDS, options)
  return { witness: await cases.resolve(witness), steps }
}
