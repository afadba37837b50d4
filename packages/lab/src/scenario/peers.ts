// A scenario's peers: who they are, what they are given and how they misbehave.
import { type Fault, resolveFaults, type Environment } from '#adversary'
import {
  isClient,
  isList,
  itemAt,
  parseShape,
  type PeerId,
  type Protocol,
  quoted,
  ShapeError,
  type TimedInput,
} from '#core'
import type { Json } from '#lattice'
import { conductOf, type PeerPlan } from '../plan.js'
import { operationsOf, proposalsOf, type InputContext, type TimedOperation, timesOf } from './inputs.js'
import { peerCount, peerList, type WrittenPeer } from './schema.js'
import type { PeerSpec } from './types.js'

export const DEFAULT_PEERS = 4

export function numberedPeers(count: number): { name: string }[] {
  return Array.from({ length: count }, (_, i) => ({ name: `p${i + 1}` }))
}

export function listPeers(spec: unknown, protocol: Protocol): WrittenPeer[] {
  if (!isList(spec)) return numberedPeers(parseShape(peerCount, spec ?? DEFAULT_PEERS, ['peers']))
  const peers = parseShape(peerList, spec, ['peers'])
  // Names that differ only in how their accents are encoded look the same in every output.
  const names = peers.map(({ name }) => name.normalize())
  peers.forEach(({ name, role, operator }, i) => {
    if (names.indexOf(name.normalize()) !== i) {
      throw new ShapeError(
        ['peers', i, 'name'],
        `duplicate peer name ${quoted(name)}; give each peer its own`,
      )
    }
    if (!protocol.roles && (role !== undefined || operator !== undefined)) {
      throw new ShapeError(['peers', i, role ? 'role' : 'operator'], `${protocol.id} has no roles; remove it`)
    }
  })
  return peers
}

interface Workload {
  readonly proposals: readonly Json[]
  readonly times: readonly number[]
  readonly operations: readonly TimedOperation[]
}

function inputsOf({ proposals, times, operations }: Workload, { lifetime }: Protocol): TimedInput[] {
  const inputs: TimedInput[] = [
    ...proposals.map((value, i) => ({
      at: itemAt(times, i),
      input: { type: 'propose', instance: lifetime === 'one-shot' ? i : 0, value } as const,
    })),
    ...operations.map(({ at, operation }) => ({ at, input: { type: 'invoke', operation } as const })),
  ]
  return inputs.sort((a, b) => a.at - b.at)
}

function specOf(
  peer: WrittenPeer,
  faults: readonly Fault[],
  workload: Workload,
  protocol: Protocol,
): PeerSpec {
  const { name, role, operator } = peer
  const { proposals, times, operations } = workload
  return {
    name,
    ...(role && { role }),
    ...(operator && { operator }),
    ...(protocol.proposes !== false && isClient(peer) && { proposals }),
    ...(times.some((time, i) => time > 0 || (i > 0 && protocol.lifetime === 'long-lived')) && { times }),
    ...(protocol.operations && { operations: operations.map(({ at, operation }) => ({ at, ...operation })) }),
    ...(faults.length > 0 && {
      behavior: faults.map(({ use, options, during }) => ({ use, ...options, ...(during && { during }) })),
    }),
  }
}

export interface ResolvedPeers {
  readonly plans: readonly PeerPlan[]
  readonly specs: readonly PeerSpec[]
  readonly instances: number
}

/** In an `open` run, a peer with no proposals may be given one later. Otherwise it joins each agreement with bottom. */
export async function resolvePeers(
  peers: readonly WrittenPeer[],
  context: InputContext,
  environment: Environment,
  open: boolean,
): Promise<ResolvedPeers> {
  const { protocol, setting } = context
  const lists: Json[][] = []
  for (const [id, peer] of peers.entries()) lists.push(await proposalsOf(peer, id, context))
  const oneShot = protocol.lifetime === 'one-shot' && protocol.proposes !== false
  const instances = oneShot ? Math.max(1, ...lists.map(({ length }) => length)) : 1
  const draws = protocol.proposes === false && peers.every(({ operations }) => operations === undefined)
  const plans: PeerPlan[] = []
  const specs: PeerSpec[] = []
  for (const [id, peer] of peers.entries()) {
    const proposals = itemAt(lists, id)
    const pads = oneShot && isClient(peer) && (proposals.length > 0 || !open)
    const times = timesOf(peer, id, proposals.length, context)
    while (pads && proposals.length < instances) {
      proposals.push(setting.lattice.bottom)
      times.push(times.at(-1) ?? peer.start ?? 0)
    }
    const workload = { proposals, times, operations: await operationsOf(peer, id, draws, context) }
    const faults = await resolveFaults(peer.behavior, environment, ['peers', id, 'behavior'])
    plans.push({
      name: peer.name,
      role: peer.role,
      operator: peer.operator,
      faults,
      inputs: inputsOf(workload, protocol),
    })
    specs.push(specOf(peer, faults, workload, protocol))
  }
  return { plans, specs, instances }
}

/** Refuses faults that the protocol does not claim to survive. Any number of clients may be faulty. */
export function checkFaults(peers: readonly PeerPlan[], protocol: Protocol, f: number): void {
  const refuse = (id: PeerId, problem: string): never => {
    throw new ShapeError(['peers', id, 'behavior'], `${problem}, or set beyondBound: true to see what breaks`)
  }
  let faulty = 0
  for (const [id, peer] of peers.entries()) {
    const conduct = conductOf(peer)
    if (conduct === 'byzantine' && protocol.faultModel === 'crash') {
      refuse(
        id,
        `${protocol.id} tolerates only crashes, and ${quoted(peer.name)} may lie; choose a Byzantine protocol`,
      )
    }
    if (conduct !== 'correct' && peer.role !== 'client' && ++faulty > f) {
      refuse(
        id,
        `${quoted(peer.name)} makes ${faulty} faulty peers, and f is ${f}; add peers or remove a behaviour`,
      )
    }
  }
}
