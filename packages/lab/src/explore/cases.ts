// The cases of a search. Each is a whole scenario, and follows from the search's seed, its own number and its parent.
import { Random } from '#lattice'
import type { Plan } from '../plan.js'
import { resolveScenario } from '../scenario/resolve.js'
import { findProtocol } from '../scenario/sources.js'
import type { Scenario } from '../scenario/types.js'
import { drawRestarts, withFaults } from './faults.js'
import { withInputs } from './inputs.js'
import { drawNetwork } from './schedule.js'
import { type Sizes, sizesFor } from './sizes.js'
import { type Stage, Stages } from './stage.js'
import { drawSeed, varied } from './variation.js'

/** All that a thread needs to draw the cases. */
export interface Search {
  /** What it leaves out is drawn. */
  readonly scenario: Scenario
  /** The folder that its paths are relative to. */
  readonly base: string
  readonly seed: number
  /** Found once, and handed to the threads. */
  readonly sizes?: Sizes
}

export interface Case {
  readonly stage: Stage['key']
  readonly scenario: Stage['scenario']
}

export class Cases {
  private constructor(
    readonly search: Search,
    private readonly stages: Stages,
  ) {}

  static async of(search: Search): Promise<Cases> {
    const { scenario, base } = search
    const { protocol } = await findProtocol(scenario.protocol, base)
    const sizes = search.sizes ?? (await sizesFor(scenario, protocol, base))
    return new Cases({ ...search, sizes }, new Stages(scenario, protocol, base, sizes))
  }

  async draw(index: number, parent?: Case): Promise<Case> {
    const random = new Random(this.search.seed, 'case', index)
    if (parent)
      return { ...parent, scenario: varied(parent.scenario, await this.stages.get(parent.stage), random) }
    const stage = await this.stages.draw(random)
    const peers = withFaults(withInputs(stage, random), stage, random)
    const scenario = {
      ...(stage.protocol.durable && random.chance(0.4) && { restarts: drawRestarts(peers, random) }),
      ...stage.scenario,
      seed: drawSeed(random),
      peers,
      network: drawNetwork(stage, random),
    }
    return { stage: stage.key, scenario }
  }

  resolve(scenario: Scenario): Promise<Plan> {
    return resolveScenario(scenario, { base: this.search.base })
  }
}
