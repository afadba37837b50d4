// What a case runs on: its size, its peers' roles and its lattice. A scenario's own choices stand.
import { Fields, isList, type Protocol, type Setting, ShapeError } from '#core'
import type { PeerSpec, Scenario } from '#lab'
import { numberedPeers } from '#lab/scenario/peers'
import { resolveScenario } from '#lab/scenario/resolve'
import { type LatticeSpec, latticeNames, type Random } from '#lattice'
import { several, weighted } from './chances.js'
import { drawProtocolOptions } from './options.js'
import type { Sizes } from './sizes.js'
import type { Traits } from './traits.js'

export interface Setup {
  /** What was drawn, as JSON. */
  readonly key: string
  readonly scenario: Scenario & { readonly peers: readonly PeerSpec[] }
  readonly protocol: Protocol
  readonly setting: Setting
  /** Of the protocol's messages. */
  readonly types: readonly string[]
  /** Whether the scenario gives an adaptive scheduler, beside which there can be no rules. */
  readonly isAdaptive: boolean
  readonly traits: Traits
}

export interface Case {
  readonly setup: Setup['key']
  readonly scenario: Setup['scenario']
}

const KEPT_SETUPS = 1000
/** A protocol may refuse a setup, as one without clients or with too few peers. */
const ATTEMPTS = 200
/** Of the cases that are drawn afresh. Presets tend to be large. */
const [OPTIONS_SHARE, PRESET_SHARE] = [0.5, 0.02]
const LATTICES: readonly LatticeSpec[] = [...latticeNames, { map: 'max' }, { product: ['set', 'min'] }]

function peersWithRoles(replicas: number, random: Random): PeerSpec[] {
  return [
    ...several(random.pick([2, 2, 3]), (i) => ({
      name: `c${i + 1}`,
      role: 'client' as const,
      ...(random.chance(0.6) && { operator: true }),
    })),
    ...several(replicas, (i) => ({ name: `r${i + 1}`, role: 'replica' as const })),
    ...several(random.int(0, 2), (i) => ({ name: `s${i + 1}`, role: 'spare' as const })),
  ]
}

/** A value in a scenario belongs to its lattice, which is `set` unless it names one. */
function holdsValues({ peers, admit, options }: Scenario): boolean {
  const hasOwn = ({ propose, proposals, operations, behavior }: PeerSpec): boolean =>
    (propose ?? proposals ?? operations ?? behavior) !== undefined
  return (admit ?? options) !== undefined || (isList(peers) && peers.some(hasOwn))
}

export class Setups {
  readonly #kept = new Map<string, Setup | ShapeError>()

  constructor(
    private readonly given: Scenario,
    readonly protocol: Protocol,
    private readonly base: string,
    readonly sizes: Sizes,
    private readonly traits: Traits,
  ) {}

  /** Throws the protocol's last complaint if it refuses all that are drawn. */
  async draw(random: Random, sizes = this.sizes): Promise<Setup> {
    for (let attempt = 1; ; attempt++) {
      const setup = await this.#lookUp(
        JSON.stringify({
          ...(this.#preset(random) ?? { ...this.#size(sizes, random), ...this.#options(random) }),
          ...this.#values(random),
        }),
      )
      if (!(setup instanceof ShapeError)) return setup
      if (attempt === ATTEMPTS) throw setup
    }
  }

  /** One that is known to be valid, as is any that a thread has drawn. */
  async get(key: string): Promise<Setup> {
    const setup = await this.#lookUp(key)
    if (setup instanceof ShapeError) throw setup
    return setup
  }

  async find(key: string): Promise<Setup | undefined> {
    const setup = await this.#lookUp(key)
    return setup instanceof ShapeError ? undefined : setup
  }

  async #lookUp(key: string): Promise<Setup | ShapeError> {
    const setup = this.#kept.get(key) ?? (await this.#resolve(key))
    if (this.#kept.size < KEPT_SETUPS) this.#kept.set(key, setup)
    return setup
  }

  #size(sizes: Sizes, random: Random): Pick<Scenario, 'peers' | 'faults'> {
    const { given, protocol } = this
    if (sizes.length === 0) return {}
    const { n, f } = weighted(random, sizes)
    const hasRoles = protocol.roles && given.peers === undefined && random.chance(0.7)
    return { faults: f, peers: hasRoles ? peersWithRoles(n, random) : n }
  }

  #preset(random: Random): Pick<Scenario, 'peers' | 'faults' | 'options'> | undefined {
    const { given, protocol } = this
    const isFree = (given.peers ?? given.faults ?? given.options) === undefined
    if (!isFree || !protocol.presets?.length || !random.chance(PRESET_SHARE)) return undefined
    const { replicas, spares = 0, faults, options } = random.pick(protocol.presets)
    const others = several(spares, (i) => ({ name: `s${i + 1}`, role: 'spare' as const }))
    return { faults, options, peers: [...numberedPeers(replicas), ...others] }
  }

  #options(random: Random): Pick<Scenario, 'options'> {
    const { given, protocol } = this
    if (!protocol.options || !random.chance(OPTIONS_SHARE)) return {}
    return { options: { ...drawProtocolOptions(protocol.options, random), ...given.options } }
  }

  #values(random: Random): Pick<Scenario, 'lattice' | 'admit'> {
    if (this.given.lattice !== undefined || holdsValues(this.given)) return {}
    if (random.chance(0.15)) return { lattice: random.pick(LATTICES) }
    return random.chance(0.5) ? { admit: { maxSize: 1 } } : {}
  }

  async #resolve(key: string): Promise<Setup | ShapeError> {
    const written = { ...this.given, ...(JSON.parse(key) as Scenario) }
    try {
      const { protocol, setting, isAdaptive } = await resolveScenario(written, { base: this.base })
      const peers = typeof written.peers === 'object' ? written.peers : numberedPeers(setting.n)
      const scenario = { ...written, peers }
      const schemas = protocol.messages(new Fields(setting.n, setting.lattice), setting)
      return {
        key,
        scenario,
        protocol,
        setting,
        isAdaptive,
        traits: this.traits,
        types: schemas.map(({ messageType }) => messageType),
      }
    } catch (error) {
      if (error instanceof ShapeError) return error
      throw error
    }
  }
}
