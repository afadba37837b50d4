// What a peer's process is told of its run.
import type { PeerId } from '#core'
import type { Setup } from '#mesh/launcher'
import type { Restart } from '#sim'
import { bundleOf } from './folder/modules.js'
import type { Plan } from './plan.js'
import { resolveScenario } from './scenario/resolve.js'
import type { PeerSpec, Scenario } from './scenario/types.js'

export interface PeerSetup {
  readonly scenario: Scenario
  readonly cluster: string
  readonly liars: readonly PeerId[]
  readonly mayHang: boolean
  readonly open: boolean
  /** How often it has been restarted. */
  readonly life: number
  /** The restart that it is to end itself for. */
  readonly trigger?: Pick<Restart, 'after' | 'on' | 'skip'>
}

/** A process loads its own behaviours and no other peer's. One on another machine is sent the modules. */
export async function setupOf(
  plan: Plan,
  self: PeerId,
  given: Omit<PeerSetup, 'scenario' | 'mayHang'>,
  isRemote: boolean,
): Promise<Setup> {
  const peers = plan.scenario.peers.map((peer, id) => (id === self ? peer : { ...peer, behavior: undefined }))
  const own = { ...plan.scenario, peers, beyondBound: true }
  const { scenario, bundle } = isRemote ? await bundleOf(own) : { scenario: own, bundle: undefined }
  return { setup: { ...given, scenario, mayHang: /\.[cm]?[jt]s"/i.test(JSON.stringify(scenario)) }, bundle }
}

/** The plan with one peer's behaviours replaced. Throws an `InputError`. */
export function withBehavior(
  plan: Plan,
  self: PeerId,
  behavior: unknown,
  beyondBound = plan.scenario.beyondBound,
): Promise<Plan> {
  const peers = plan.scenario.peers.map((peer, id) =>
    id === self ? ({ ...peer, behavior } as PeerSpec) : peer,
  )
  return resolveScenario({ ...plan.scenario, peers, beyondBound }, { open: true, wary: true, recorded: true })
}
