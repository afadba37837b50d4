// The cases of a search. Each is a whole scenario, and follows from the search's seed and its own number.
import { Random } from '#lattice'
import type { Plan } from '../plan.js'
import { resolveScenario } from '../scenario/resolve.js'
import { findProtocol } from '../scenario/sources.js'
import type { Scenario } from '../scenario/types.js'
import { drawRestarts, withFaults } from './faults.js'
import { withInputs } from './inputs.js'
import { drawNetwork } from './schedule.js'
import { type Sizes, sizesFor } from './sizes.js'
import { Stages } from './stage.js'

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

  async draw(index: number): Promise<Scenario> {
    const random = new Random(this.search.seed, 'case', index)
    const stage = await this.stages.draw(random)
    const peers = withFaults(withInputs(stage, random), stage, random)
    return {
      ...(stage.protocol.durable && random.chance(0.4) && { restarts: drawRestarts(peers, random) }),
      ...stage.scenario,
      seed: random.int(1, 999_999),
      peers,
      network: drawNetwork(stage, random),
    }
  }

  resolve(scenario: Scenario): Promise<Plan> {
    return resolveScenario(scenario, { base: this.search.base })
  }
}
