// From a scenario as written to a plan. Every mistake becomes a `ShapeError` that names its place and its mend.
import { isModulePath, type Environment } from '#adversary'
import {
  admission,
  Fields,
  maxFaults,
  parseOptions,
  parseShape,
  type Protocol,
  type Setting,
  ShapeError,
} from '#core'
import { lastInputTime, type PeerPlan, type Plan } from '../plan.js'
import { resolveNetwork } from './network.js'
import { checkRelinks, resetsOf, restartsOf } from './outages.js'
import { checkFaults, listPeers, resolvePeers } from './peers.js'
import { scenarioSchema, type WrittenPeer, type WrittenScenario } from './schema.js'
import { findLattice, findProtocol, isLattice, loadBeside, loadOptions, placed } from './sources.js'

export const defaults = {
  protocol: 'wts',
  lattice: 'set',
  seed: 1,
  round: 500,
  interval: 10,
} as const

export interface ResolveOptions {
  /** The folder that paths are relative to. The default is the working directory. */
  readonly base?: string
  /** Whether a script may give the peers more inputs as the run goes. */
  readonly open?: boolean
  /** Whether to refuse a behaviour whose module hangs as it loads. That costs a thread, so only a launcher asks. */
  readonly wary?: boolean
  /** Whether it is a run's own record. One that does not say whether a restart repeats proposals is of a release in which all did. */
  readonly recorded?: boolean
}

function faultsOf(
  { faults, beyondBound }: WrittenScenario,
  protocol: Protocol,
  peers: readonly WrittenPeer[],
): number {
  const replicas = peers.filter(({ role }) => role === undefined || role === 'replica').length
  if (replicas === 0) throw new ShapeError(['peers'], 'a run needs a replica; remove the role of a peer')
  const most = maxFaults(protocol, replicas)
  if (faults === undefined || faults <= most || (beyondBound && faults < replicas)) return faults ?? most
  const needed = Math.floor(protocol.resilience * faults) + 1
  throw new ShapeError(
    ['faults'],
    `${protocol.id} tolerates at most f = ${most} among ${replicas} peers; ` +
      `lower faults to ${most}, or use at least ${needed} peers for f = ${faults}`,
  )
}

function inlineParts(
  { protocol, options, lattice, network }: WrittenScenario,
  peers: readonly PeerPlan[],
): string[] {
  const behaviors = peers
    .flatMap(({ faults }) => faults)
    .filter(({ plugin, use }) => plugin && !isModulePath(use))
  return [
    ...(typeof protocol === 'object' ? ['the protocol'] : []),
    ...Object.entries(options ?? {}).flatMap(([key, given]) =>
      typeof given === 'function' ? `option ${key}` : [],
    ),
    ...(isLattice(lattice) ? ['the lattice'] : []),
    ...(typeof network?.scheduler === 'function' ? ['the scheduler'] : []),
    ...behaviors.map(({ use }) => `behaviour ${use}`),
  ]
}

export async function resolveScenario(
  input: unknown,
  { base = '.', open = false, wary = false, recorded = false }: ResolveOptions = {},
): Promise<Plan> {
  const written = parseShape(scenarioSchema, input)
  const { seed = defaults.seed, round = defaults.round, interval = defaults.interval, timeout } = written
  const { use, protocol } = await findProtocol(written.protocol ?? defaults.protocol, base, wary)
  const { use: latticeSpec, lattice } = await findLattice(written.lattice ?? defaults.lattice, base, wary)
  const listed = listPeers(written.peers, protocol)
  const names = listed.map(({ name }) => name)
  const f = faultsOf(written, protocol, listed)
  const keyDepth = written.keyDepth ?? protocol.keyDepth

  const vocabulary = { peers: names, lattice, types: () => [] }
  const { loaded, paths } = await loadOptions(protocol, written.options ?? {}, base, wary)
  const setting: Setting = {
    n: listed.length,
    f,
    members: listed.map(({ name, role, operator }) => ({ name, publicKey: '', keyDepth, role, operator })),
    lattice,
    admits: admission(lattice, written.admit?.maxSize, protocol.valueBytes?.(listed.length)),
    options: parseOptions(protocol.options ?? {}, loaded, vocabulary, ['options']),
  }
  await placed([], () => protocol.checkSetting?.(setting))
  let built: ReturnType<Environment['schemas']> | undefined
  const schemas: Environment['schemas'] = () =>
    (built ??= protocol.messages(new Fields(setting.n, lattice), setting))
  const environment: Environment = {
    ...vocabulary,
    protocol,
    schemas,
    types: () => schemas().map(({ messageType }) => messageType),
    load: (path, at) => loadBeside(base, path, at, wary),
  }

  const resolved = await resolvePeers(
    listed,
    { protocol, setting, base, seed, interval, recorded },
    environment,
    open,
  )
  if (!written.beyondBound) checkFaults(resolved.plans, protocol, f)
  const network = resolveNetwork(written.network ?? {}, protocol, environment, { f, seed })
  const restarts = restartsOf(written, protocol, environment, recorded)
  const resets = resetsOf(written, names)
  const ends = [
    lastInputTime(resolved.plans),
    ...[...restarts, ...resets].map(({ at = 0, down }) => at + down),
  ]
  const plan: Plan = {
    protocol,
    setting,
    seed,
    peers: resolved.plans,
    instances: resolved.instances,
    roundLength: round,
    keyDepth,
    timeout,
    restarts,
    resets,
    conditions: network.conditions,
    isAdaptive: network.isAdaptive,
    horizon: Math.max(network.horizon, ...ends),
    inline: inlineParts(written, resolved.plans),
    scenario: {
      version: 1,
      protocol: use,
      options: protocol.options && { ...setting.options, ...paths },
      faults: f,
      lattice: latticeSpec,
      admit: written.admit,
      seed,
      peers: resolved.specs,
      network: network.spec,
      restarts: recorded
        ? written.restarts
        : written.restarts?.map((restart) => ({ ...restart, again: restart.again ?? false })),
      resets: written.resets as Plan['scenario']['resets'],
      beyondBound: written.beyondBound,
      timeout,
      round: protocol.timing === 'synchronous' ? round : undefined,
      keyDepth,
    },
  }
  if (resets.length > 0 && !written.beyondBound) checkRelinks(plan)
  return plan
}
