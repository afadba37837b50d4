// A scenario from a file or a script, with a command line's flags laid over it.
import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { isModulePath } from '#adversary'
import {
  InputError,
  isList,
  isRecord,
  limits,
  type Path,
  printable,
  quoted,
  ShapeError,
  suggestion,
} from '#core'
import { flawOf, readYaml, within } from '#files'
import { catalogue } from '../catalogue.js'
import type { Plan } from '../plan.js'
import { DEFAULT_PEERS, numberedPeers } from './peers.js'
import { resolveScenario } from './resolve.js'
import { layersOf } from './sources.js'
import type { Scenario } from './types.js'

export interface Overrides extends Pick<Scenario, 'faults' | 'seed' | 'timeout' | 'round' | 'beyondBound'> {
  readonly protocol?: string
  readonly lattice?: string
  readonly peers?: number
  /** Each is `PEER=NAME_OR_FILE`. Those of one peer apply in order, in place of the scenario's. */
  readonly behavior?: readonly string[]
}

type Written = Readonly<Record<string, unknown>>

/** A path in a flag is relative to the working directory, not to the scenario. */
function fromHere(use: string): string {
  const layers = layersOf(use)
  if (layers) return `${layers[0]}:${isModulePath(layers[1]) ? resolve(layers[1]) : layers[1]}`
  return isModulePath(use) ? resolve(use) : use
}

/** Lattices that are put together are written in JSON, and paths in them too are relative to the working directory. */
function latticeFromHere(flag: string): unknown {
  if (!flag.trimStart().startsWith('{')) return fromHere(flag)
  const flaw = flawOf(flag)
  if (flaw) throw new InputError(`--lattice: ${flaw.problem}`)
  try {
    return JSON.parse(flag, (_, part: unknown) => (typeof part === 'string' ? fromHere(part) : part))
  } catch {
    throw new InputError(`--lattice: write one that has parts as JSON, such as '{"map":"max"}'`)
  }
}

/** Keeps the first peers of a list, and makes up the number with new ones. */
function resized(peers: unknown, count: number): unknown {
  if (!isList(peers) || count > limits.peers) return count
  return [...peers.slice(0, count), ...numberedPeers(count).slice(peers.length)]
}

/** Splits `PEER=NAME_OR_FILE` flags by peer. Either side may hold `=` itself. */
export function behaviorsByPeer(flags: readonly string[], names: readonly string[]): Map<string, string[]> {
  const behaviors = new Map<string, string[]>()
  for (const flag of flags) {
    const [name] = names.filter((known) => flag.startsWith(`${known}=`)).sort((a, b) => b.length - a.length)
    if (name === undefined) {
      const [typed = ''] = flag.split('=')
      const problem = flag.includes('=')
        ? `there is no peer ${quoted(typed)}; ${suggestion(typed, names)}`
        : `write PEER=NAME_OR_FILE, such as ${names.at(-1) ?? 'p4'}=silent`
      throw new InputError(`--behavior ${quoted(flag)}: ${problem}`)
    }
    behaviors.set(name, [...(behaviors.get(name) ?? []), fromHere(flag.slice(name.length + 1))])
  }
  return behaviors
}

function withBehaviors(peers: unknown, flags: readonly string[]): unknown {
  const listed =
    typeof peers === 'number' && peers >= 1 && peers <= limits.peers ? numberedPeers(peers) : peers
  if (!isList(listed) || !listed.every(isRecord)) return peers
  const behaviors = behaviorsByPeer(
    flags,
    listed.map(({ name }) => String(name)),
  )
  return listed.map((peer) => ({ ...peer, behavior: behaviors.get(String(peer.name)) ?? peer.behavior }))
}

function overridden(written: Written, overrides: Overrides): Written {
  const { protocol, lattice, peers: count, behavior = [], ...plain } = overrides
  const peers = count === undefined ? written.peers : resized(written.peers, count)
  return {
    ...written,
    ...Object.fromEntries(Object.entries<unknown>(plain).filter(([, value]) => value !== undefined)),
    ...(protocol !== undefined && { protocol: fromHere(protocol) }),
    ...(lattice !== undefined && { lattice: latticeFromHere(lattice) }),
    peers: behavior.length > 0 ? withBehaviors(peers ?? DEFAULT_PEERS, behavior) : peers,
  }
}

/** The flag that set a place in the scenario, if one did. */
function flagAt([key, peer, field]: Path, scenario: Written, overrides: Overrides): string | undefined {
  if (peer === undefined)
    return overrides[key as keyof Overrides] === undefined ? undefined : `--${String(key)}`
  const entry: unknown =
    key === 'peers' && field === 'behavior' && isList(scenario.peers) && scenario.peers[+peer]
  const isFlagged =
    isRecord(entry) && overrides.behavior?.some((flag) => flag.startsWith(`${String(entry.name)}=`))
  return isFlagged ? '--behavior' : undefined
}

/** What newcomers give in place of a scenario's file. */
function misplaced(source: string): string | undefined {
  const kept = join(source, 'scenario.json')
  if (existsSync(kept)) return `it is a run’s folder; its scenario is ${kept}`
  if (/\.[cm]?[jt]s$/i.test(source)) return 'it is a module; give it to --behavior, --protocol or --lattice'
  if (existsSync(source)) return undefined
  if (Object.hasOwn(catalogue, source.toLowerCase())) return `for the protocol, write --protocol ${source}`
  return /^[^/\\]+=/.test(source) ? 'each behaviour needs a --behavior of its own' : undefined
}

/**
 * Hands a scenario, with the flags laid over it, to something that resolves it, and gives its mistakes their place
 * in the file or the flags. `source` is a scenario, or the path of a YAML or JSON file that holds one.
 */
export async function withScenario<T>(
  source: Scenario | string,
  overrides: Overrides,
  use: (scenario: unknown, base: string) => Promise<T>,
): Promise<T> {
  const base = typeof source === 'string' ? dirname(source) : '.'
  const useOverridden = async (data: unknown): Promise<T> => {
    if (!isRecord(data)) return use(data, base)
    const scenario = overridden(data, overrides)
    try {
      return await use(scenario, base)
    } catch (error) {
      if (!(error instanceof ShapeError)) throw error
      const flag = flagAt(error.path, scenario, overrides)
      throw flag === undefined ? error : new InputError(`${flag}: ${error.problem}`)
    }
  }
  if (typeof source !== 'string') return useOverridden(source)
  const mend = misplaced(source)
  if (mend !== undefined) throw new InputError(printable(`${source} is no scenario file: ${mend}`))
  return within(await readYaml(source), useOverridden)
}

export function loadPlan(source: Scenario | string, overrides: Overrides = {}, open = false): Promise<Plan> {
  return withScenario(source, overrides, (scenario, base) =>
    resolveScenario(scenario, { base, open, wary: true }),
  )
}
