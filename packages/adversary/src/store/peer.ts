// The peer of a store's replica, inside whatever behaviours it is given.
import { type Guard, HaltGuard } from '#agreement/accountable/gsbs/index'
import { type Actor, type Configuration, type Identity, type Port, Reader, type Roster } from '#core'
import type { Verifier } from '#crypto'
import { storeCluster } from '#store'
import { corrupt } from '../corrupt.js'
import { type Fault, resolveFaults, type Environment } from '../resolve.js'
import { storeAttacks } from './attacks.js'

/** A peer stops when it meets a statement under its key that it never made. A liar's behaviours make those all the time. */
class LiarsGuard<P> extends HaltGuard<P> {
  override owns(): boolean {
    return true
  }
}

export interface StoreMember extends Omit<Identity, 'reader'> {
  readonly roster: Roster
  readonly configuration: Configuration
  /** By member. */
  readonly verifiers: readonly Verifier[]
  /** Names, paths or `{ use, …options }`. */
  readonly behaviors: readonly unknown[]
  readonly load: Environment['load']
  readonly seed?: number
  /** For fast simulation: a packet that an unmodified peer made is taken as read. */
  readonly trustsPeers?: boolean
}

/** Throws an `InputError` if a behaviour is not known, or its options are wrong. */
export async function storePeer(member: StoreMember): Promise<(port: Port) => Actor> {
  const { roster, configuration, verifiers, self, signer, load, seed = 0, trustsPeers } = member
  const readerUnder = (guard?: Guard): Reader =>
    new Reader({ ...storeCluster(roster, configuration, verifiers, guard), trustsPeers })
  const correct = readerUnder()
  const { protocol, setting } = correct.cluster
  const environment = {
    protocol: { id: protocol.id, attacks: storeAttacks },
    peers: roster.members.map(({ name }) => name),
    lattice: setting.lattice,
    schemas: () => [...correct.schemas.values()],
    types: () => [...correct.schemas.keys()],
    load,
  }
  const faults: Fault[] = await resolveFaults(member.behaviors, environment, ['behavior'])
  const lies = faults.some(({ behavior }) => !behavior.benign)
  const reader = lies ? readerUnder(LiarsGuard) : correct
  return (port) => corrupt({ self, signer, reader }, faults, { seed, liars: [self] }, port)
}
