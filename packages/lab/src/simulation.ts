// One plan, run in the simulator until it is over.
import { asError, itemAt, type Observer, PluginError, printable, type Property, Reader } from '#core'
import { Simulator } from '#sim'
import { actorsOf } from './actors.js'
import { isFulfilled, propertiesOf } from './checks/properties.js'
import { derivedKeys, idealKeys } from './keys.js'
import { labLimits } from './limits.js'
import { aftermathOf, lastInputTime, liarsOf, type Plan } from './plan.js'
import { Recorder } from './recorder.js'
import { type Ending, judgeRun, type Outcome, type Run } from './verdict.js'

export interface SimulationOptions {
  /**
   * `real` signs with Ed25519. `ideal` uses a stand-in, and still encodes and validates every packet. `trusting`
   * does neither for what unmodified peers send, and counts no bytes.
   */
  readonly fidelity?: 'real' | 'ideal' | 'trusting'
  readonly maxEvents?: number
  /** Sees every event, after the recorder has. */
  readonly observe?: Observer
}

/** Far more than any protocol here needs, so that only a run that goes nowhere meets it. */
function eventBudget({ peers }: Plan): number {
  const inputs = Math.max(1, ...peers.map((peer) => peer.inputs.length))
  return Math.min(labLimits.events, 500_000 + 400 * peers.length ** 3 * inputs)
}

/** Events between two turns of the event loop, for a caller that shows progress. */
const SLICE = 20_000

export class Simulation {
  readonly run: Run
  readonly reader: Reader
  readonly #simulator: Simulator
  readonly #properties: readonly Property[]
  readonly #maxEvents: number
  #checkpoint: number
  #wasFulfilled = false
  #ending: Omit<Ending, 'runtime'> | undefined

  constructor(
    plan: Plan,
    { fidelity = 'real', maxEvents = eventBudget(plan), observe }: SimulationOptions = {},
  ) {
    const { roster, signers, ...keys } = fidelity === 'real' ? derivedKeys(plan) : idealKeys(plan)
    const cluster = { ...keys.cluster, trustsPeers: fidelity === 'trusting' }
    const reader = (this.reader = new Reader(cluster))
    const recorder = new Recorder(reader, plan)
    this.run = { plan, roster, cluster, recorder }
    this.#properties = propertiesOf(plan.protocol)
    this.#maxEvents = maxEvents
    this.#checkpoint = aftermathOf(plan)
    this.#simulator = new Simulator(
      {
        seed: plan.seed,
        conditions: plan.conditions(liarsOf(plan)),
        inputs: plan.peers.map(({ inputs }) => inputs),
        restarts: plan.restarts,
        resets: plan.resets,
        actor: actorsOf(plan, signers, reader),
        messageOf: (packet) => reader.messageIn(packet),
        registerOf: plan.protocol.register?.bind(plan.protocol),
      },
      observe === undefined
        ? recorder.observe
        : (time, peer, event) => {
            recorder.observe(time, peer, event)
            observe(time, peer, event)
          },
    )
  }

  /** Runs some more events, and says whether the run goes on. Throws a `PluginError` if a behaviour throws. */
  advance(): boolean {
    const simulator = this.#simulator
    try {
      const budget = Math.min(this.#checkpoint, this.#maxEvents) - simulator.events
      simulator.run(this.run.plan.timeout ?? Infinity, Math.min(SLICE, budget))
    } catch (error) {
      this.#handle(error)
    }
    this.#ending ??= this.#endingNow()
    return this.#ending === undefined
  }

  /** Judges the run as it stands. */
  outcome(): Outcome {
    return judgeRun(this.run, { runtime: 'sim', ...(this.#ending ?? { spoilt: 'the run was interrupted' }) })
  }

  #handle(thrown: unknown): void {
    if (thrown instanceof PluginError) throw thrown
    const { active: peer, now: time } = this.#simulator
    const { plan, recorder } = this.run
    const { name, faults } = itemAt(plan.peers, peer)
    // Its author must hear of it, or an attack that never got under way would pass for one that failed.
    if (faults.some(({ plugin }) => plugin))
      throw PluginError.from(printable(`a behaviour of ${name}`), thrown)
    // A built-in behaviour may feed its own machine what no network could, and a liar that stops is just a liar.
    if (recorder.conduct[peer] === 'byzantine') return this.#simulator.crash(peer)
    this.#ending = { exception: { peer, time, event: recorder.events - 1, error: asError(thrown) } }
  }

  /** Some runs never fall quiet. Those end once all that should happen has, and nothing changed that for a while. */
  #endingNow(): Omit<Ending, 'runtime'> | undefined {
    const { next, now, events } = this.#simulator
    const { plan, recorder } = this.run
    if (next === undefined) return {}
    const limit = (cause: string): Omit<Ending, 'runtime'> =>
      lastInputTime(plan.peers) >= next ? { spoilt: cause } : { cutShort: cause }
    if (next > (plan.timeout ?? Infinity))
      return limit(`the run was not over in ${plan.timeout ?? 0}ms of virtual time; raise the timeout`)
    if (events >= this.#maxEvents) return limit(`the run was not over after ${events} events`)
    if (events < this.#checkpoint) return undefined
    this.#checkpoint = events + Math.max(aftermathOf(plan), events >> 1)
    const wasFulfilled = this.#wasFulfilled
    this.#wasFulfilled = now > plan.horizon && isFulfilled(this.#properties, recorder)
    return wasFulfilled && this.#wasFulfilled ? { restless: true } : undefined
  }
}

export function simulate(plan: Plan, options?: SimulationOptions): Outcome {
  const simulation = new Simulation(plan, options)
  while (simulation.advance());
  return simulation.outcome()
}
