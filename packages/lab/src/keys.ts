// The keys, roster and cluster of a run.
import { basename, isAbsolute } from 'node:path'
import { type Cluster, CLUSTER_ID_BYTES, IdealSignatures, itemAt, type Roster, verifierOf } from '#core'
import { ed25519Signer, ForwardSecureKey, sha256, type Signer, toHex, type Verifier } from '#crypto'
import type { Plan } from './plan.js'

export function signerOf({ keyDepth }: Plan, seed: Uint8Array): Signer {
  return keyDepth === undefined ? ed25519Signer(seed) : ForwardSecureKey.generate(seed, keyDepth)
}

export function rosterOf({ setting }: Plan, cluster: string, publicKeys: readonly string[]): Roster {
  const members = setting.members.map((member, i) => ({ ...member, publicKey: itemAt(publicKeys, i) }))
  return { version: 1, cluster, faults: setting.f, members }
}

export function clusterOf(
  { protocol, setting, instances, roundLength }: Plan,
  { cluster: id, members }: Roster,
  verifiers: readonly Verifier[] = members.map(verifierOf),
): Cluster {
  return { id, protocol, setting: { ...setting, members }, verifiers, instances, roundLength }
}

export interface SimulatedKeys {
  readonly roster: Roster
  readonly cluster: Cluster
  readonly signers: readonly Signer[]
}

function simulatedRoster(plan: Plan, cluster: string, publicKeys: readonly string[]): Roster {
  return { ...rosterOf(plan, cluster, publicKeys), simulated: true }
}

/** Real keys that follow from the whole scenario, apart from where its files happen to lie. */
export function derivedKeys(plan: Plan): SimulatedKeys {
  const scenario = JSON.stringify(plan.scenario, (_, part: unknown) =>
    typeof part === 'string' && isAbsolute(part) ? basename(part) : part,
  )
  const root = toHex(sha256(Buffer.from(scenario)))
  const derive = (label: string): Uint8Array => sha256(Buffer.from(`hasse/simulation/1/${root}/${label}`))
  const signers = plan.peers.map((_, peer) => signerOf(plan, derive(`key/${peer}`)))
  const id = toHex(derive('cluster').subarray(0, CLUSTER_ID_BYTES))
  const publicKeys = signers.map(({ publicKey }) => toHex(publicKey))
  const roster = simulatedRoster(plan, id, publicKeys)
  return { roster, cluster: clusterOf(plan, roster), signers }
}

const IDEAL_CLUSTER = '0'.repeat(2 * CLUSTER_ID_BYTES)

export function idealKeys(plan: Plan): SimulatedKeys {
  const scheme = new IdealSignatures(String(plan.seed))
  const publicKeys = plan.peers.map((_, peer) => peer.toString(16).padStart(64, '0'))
  const roster = simulatedRoster(plan, IDEAL_CLUSTER, publicKeys)
  const cluster = clusterOf(
    plan,
    roster,
    plan.peers.map((_, peer) => scheme.verifier(peer)),
  )
  return { roster, cluster, signers: plan.peers.map((_, peer) => scheme.signer(peer)) }
}
