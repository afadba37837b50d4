import type { Roster } from '#core'
import { several } from '../chances.js'
import { replicaName } from './case.js'

/** Signatures are ideal, so a key only has to differ from the others. Nothing is ever sent to the addresses. */
export function rosterOf(peers: number, faults: number): Roster {
  const members = several(peers, (replica) => ({
    name: replicaName(replica),
    publicKey: replica.toString(16).padStart(64, '0'),
    api: `http://${replicaName(replica)}.invalid`,
  }))
  return { version: 1, cluster: '5'.repeat(32), faults, simulated: true, members }
}
