// A scenario with everything checked, loaded and filled in.
import { type Fault, isBenign } from '#adversary'
import type { Conditions, Conduct, Member, PeerId, Protocol, Setting, TimedInput } from '#core'
import type { Reset, Restart } from '#sim'
import type { PeerSpec, Scenario } from './scenario/types.js'

export interface PeerPlan extends Pick<Member, 'name' | 'role' | 'operator'> {
  readonly faults: readonly Fault[]
  /** In order of time. */
  readonly inputs: readonly TimedInput[]
}

/** All times are in milliseconds. */
export interface Plan {
  readonly protocol: Protocol
  /** Its members have no keys yet. */
  readonly setting: Setting
  readonly seed: number
  readonly peers: readonly PeerPlan[]
  readonly instances: number
  readonly roundLength: number
  readonly keyDepth: number | undefined
  readonly timeout: number | undefined
  readonly restarts: readonly Restart[]
  readonly resets: readonly Reset[]
  /** A new one for each run, since a scheduler may keep state. */
  conditions(liars: readonly PeerId[]): Conditions
  /** Whether its scheduler chooses each delivery as the run unfolds. */
  readonly isAdaptive: boolean
  /** When the last input, partition, restart or reset that the scenario lists is over. */
  readonly horizon: number
  /** The same scenario with no defaults left and with absolute paths. It resolves to an equal plan. */
  readonly scenario: Scenario & { readonly peers: readonly PeerSpec[] }
  /** What was given as code rather than by name or path, which no file or other process can hold. */
  readonly inline: readonly string[]
}

export function conductOf({ faults }: Pick<PeerPlan, 'faults'>): Conduct {
  if (faults.length === 0) return 'correct'
  return faults.every(isBenign) ? 'crash' : 'byzantine'
}

export function liarsOf({ peers }: Plan): number[] {
  return peers.flatMap((peer, id) => (conductOf(peer) === 'byzantine' ? [id] : []))
}

/** How many peers count against f. Any number of clients may be faulty. */
export function faultyCount({ peers }: Plan, conduct: readonly Conduct[]): number {
  return conduct.filter((kind, peer) => kind !== 'correct' && peers[peer]?.role !== 'client').length
}

export function lastInputTime(peers: readonly PeerPlan[]): number {
  return Math.max(...peers.map(({ inputs }) => inputs.at(-1)?.at ?? 0))
}

/** More events than a run that will fall quiet is likely to have, once all that should happen has. */
export function aftermathOf({ peers }: Plan): number {
  return 1000 + 20 * peers.length ** 2
}
