import type { PeerSet, Setting } from '#core'

/** The peers that serve from the start. Clients and spares do so only once they have been added, or have entered. */
export function foundersOf({ members }: Pick<Setting, 'members'>): PeerSet {
  return members.flatMap(({ role }, peer) => (role === 'client' || role === 'spare' ? [] : [peer]))
}
