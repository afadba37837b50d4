// Who is who in a run.
import { type Context, everyPeer, itemAt, type PeerId, type PeerSet, type Setting } from '#core'

export function namesOf({ members }: Pick<Setting, 'members'>): string[] {
  return members.map(({ name }) => name)
}

export function nameOf({ members }: Pick<Setting, 'members'>, peer: PeerId): string {
  return itemAt(members, peer).name
}

export function othersOf({ n, self }: Pick<Context, 'n' | 'self'>): PeerSet {
  return everyPeer(n).filter((peer) => peer !== self)
}

/** The peers that serve from the start. Clients and spares do so only once they have been added, or have entered. */
export function foundersOf({ members }: Pick<Setting, 'members'>): PeerSet {
  return members.flatMap(({ role }, peer) => (role === 'client' || role === 'spare' ? [] : [peer]))
}
