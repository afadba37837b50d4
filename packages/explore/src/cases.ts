// The cases of a search. Each is a whole scenario, and follows from the search's seed, its own number and its parent.
import type { Plan, Scenario } from '#lab'
import { resolveScenario } from '#lab/scenario/resolve'
import { findProtocol } from '#lab/scenario/sources'
import { Random } from '#lattice'
import { drawAdaptive, suitsAdaptive } from './adaptive.js'
import { drawSeed } from './chances.js'
import type { Moment } from './coverage.js'
import { withFaults } from './faults.js'
import { withInputs } from './inputs.js'
import { withOutages } from './outages.js'
import type { Sample } from './samples.js'
import { drawNetwork } from './schedule.js'
import { type Case, type Setup, Setups } from './setup.js'
import { isSmall, type Sizes, sizesFor } from './sizes.js'
import { type Template, Templates } from './templates.js'
import { NO_TRAITS, type Traits, traitsOf } from './traits.js'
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
  readonly traits?: Traits
}

/** A case to vary. */
export interface Parent extends Case {
  /** When something happened in its run that the variation may set out from. */
  readonly moment: Moment
  readonly samples?: readonly Sample[]
}

/** What a case is to be made from. With none, it is drawn afresh at any size. */
export type Origin = Parent | 'small'

/** Of the fresh cases that could have an adaptive scheduler. */
const ADAPTIVE_SHARE = 0.5

export class Cases {
  private constructor(
    readonly search: Search,
    private readonly setups: Setups,
    private readonly templates: Templates,
  ) {}

  static async of(search: Search): Promise<Cases> {
    const { scenario, base } = search
    const { protocol } = await findProtocol(scenario.protocol, base)
    const sizes = search.sizes ?? (await sizesFor(scenario, protocol, base))
    const isFree = (scenario.peers ?? scenario.faults ?? scenario.network) === undefined
    const templates = new Templates(isFree ? protocol : {}, sizes)
    const among = (some: Sizes): Promise<Setup> =>
      new Setups(scenario, protocol, base, some, NO_TRAITS).draw(new Random(0))
    // The protocol may refuse the smallest size.
    const plain = search.traits ? undefined : await among(sizes.slice(0, 1)).catch(() => among(sizes))
    const traits = search.traits ?? traitsOf(await resolveScenario(plain?.scenario, { base }))
    return new Cases(
      { ...search, sizes, traits },
      new Setups(scenario, protocol, base, sizes, traits),
      templates,
    )
  }

  async draw(index: number, origin?: Origin): Promise<Case> {
    const parent = origin === 'small' ? undefined : origin
    const random = new Random(this.search.seed, 'case', index)
    const template = this.templates.dueAt(index) ?? (parent ? undefined : this.templates.draw(random))
    const directed = template && (await this.#fromTemplate(template, random))
    if (directed) return directed
    if (parent) {
      return { setup: parent.setup, scenario: varied(parent, await this.setups.get(parent.setup), random) }
    }
    const small = this.setups.sizes.filter(([{ f }]) => isSmall(f))
    const setup = await this.setups.draw(random, origin === 'small' && small.length > 0 ? small : undefined)
    if (suitsAdaptive(setup) && random.chance(ADAPTIVE_SHARE)) return drawAdaptive(this.setups, random)
    const peers = withFaults(withInputs(setup, random), setup, random)
    const scenario = {
      ...setup.scenario,
      seed: drawSeed(random),
      ...withOutages(setup, peers, random),
      network: drawNetwork(setup, random, peers),
    }
    return { setup: setup.key, scenario }
  }

  resolve(scenario: Scenario): Promise<Plan> {
    return resolveScenario(scenario, { base: this.search.base })
  }

  /** The last peers are the liars. It gives nothing if the protocol refuses the cast. */
  async #fromTemplate({ cast, behaviors, generator }: Template, random: Random): Promise<Case | undefined> {
    const setup = await this.setups.find(JSON.stringify({ faults: cast.f, peers: cast.n }))
    if (setup === undefined) return undefined
    const behavior = cast.liars > 0 ? [random.pick(behaviors)] : []
    const peers = generator
      .inputs(setup, random)
      .map((peer, id) => (id < cast.n - cast.liars ? peer : { ...peer, behavior }))
    const network = generator.network(setup, random, peers)
    return { setup: setup.key, scenario: { ...setup.scenario, seed: drawSeed(random), peers, network } }
  }
}
