// The cases of a search. Each is a whole scenario, and follows from the search's seed, its own number and its parent.
import { Random } from '#lattice'
import type { Plan } from '#lab/plan'
import { resolveScenario } from '#lab/scenario/resolve'
import { findProtocol } from '#lab/scenario/sources'
import type { Scenario } from '#lab/scenario/types'
import { drawAdaptive, suitsAdaptive } from './adaptive.js'
import { drawSeed } from './chances.js'
import { drawRestarts, withFaults } from './faults.js'
import { withInputs } from './inputs.js'
import { type Plot, Plots } from './plots.js'
import { drawNetwork } from './schedule.js'
import type { Moment } from './sightings.js'
import { type Sizes, sizesFor } from './sizes.js'
import { type Case, Stages } from './stage.js'
import { varied } from './variation.js'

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

/** A case to vary. */
export interface Parent extends Case {
  /** When something happened in its run that the variation may set out from. */
  readonly moment: Moment
}

/** Of the fresh cases that could have an adaptive scheduler. */
const ADAPTIVE_SHARE = 0.5

export class Cases {
  private constructor(
    readonly search: Search,
    private readonly stages: Stages,
    private readonly plots: Plots,
  ) {}

  static async of(search: Search): Promise<Cases> {
    const { scenario, base } = search
    const { protocol } = await findProtocol(scenario.protocol, base)
    const sizes = search.sizes ?? (await sizesFor(scenario, protocol, base))
    const isFree = (scenario.peers ?? scenario.faults ?? scenario.network) === undefined
    const plots = new Plots(isFree ? protocol : {}, sizes)
    return new Cases({ ...search, sizes }, new Stages(scenario, protocol, base, sizes), plots)
  }

  async draw(index: number, parent?: Parent): Promise<Case> {
    const random = new Random(this.search.seed, 'case', index)
    const plot = this.plots.dueAt(index) ?? (parent ? undefined : this.plots.draw(random))
    const staged = plot && (await this.#stage(plot, random))
    if (staged) return staged
    if (parent) {
      const { stage, scenario, moment } = parent
      return { stage, scenario: varied(scenario, await this.stages.get(stage), random, moment) }
    }
    const stage = await this.stages.draw(random)
    if (suitsAdaptive(stage) && random.chance(ADAPTIVE_SHARE)) return drawAdaptive(this.stages, random)
    const peers = withFaults(withInputs(stage, random), stage, random)
    const scenario = {
      ...(stage.protocol.durable && random.chance(0.4) && { restarts: drawRestarts(peers, random) }),
      ...stage.scenario,
      seed: drawSeed(random),
      peers,
      network: drawNetwork(stage, random, peers),
    }
    return { stage: stage.key, scenario }
  }

  resolve(scenario: Scenario): Promise<Plan> {
    return resolveScenario(scenario, { base: this.search.base })
  }

  /** The last peers are the liars. It gives nothing if the protocol refuses the cast. */
  async #stage({ cast, behaviors, staging }: Plot, random: Random): Promise<Case | undefined> {
    const stage = await this.stages.find(JSON.stringify({ faults: cast.f, peers: cast.n }))
    if (stage === undefined) return undefined
    const behavior = cast.liars > 0 ? [random.pick(behaviors)] : []
    const peers = staging
      .inputs(stage, random)
      .map((peer, id) => (id < cast.n - cast.liars ? peer : { ...peer, behavior }))
    const network = staging.network(stage, random, peers)
    return { stage: stage.key, scenario: { ...stage.scenario, seed: drawSeed(random), peers, network } }
  }
}
