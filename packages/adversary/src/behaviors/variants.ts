import { type BehaviorContext, everyPeer, isList, type Part, type PeerSet, peerSet } from '#core'
import type { Json, Random } from '#lattice'

/** What a part of a message might be made instead, by its role alone. */
export function variantsOf(
  context: Pick<BehaviorContext, 'n' | 'self' | 'peers' | 'lattice'>,
  { role, data, choices = [], lattice = context.lattice }: Part,
  random: Random,
): readonly unknown[] {
  const { n } = context
  const self = context.peers.indexOf(context.self)
  const someone = random.int(0, n - 1)
  switch (role) {
    case 'value': {
      const fresh = lattice.example(n + 1 + random.int(0, 1))
      return [fresh, fresh, lattice.join(data as Json, fresh), lattice.example(someone + 1), lattice.bottom]
    }
    case 'peers': {
      const set = data as PeerSet
      const without = set.filter((peer) => peer !== someone)
      return [without, peerSet([...set, someone]), peerSet([...set, self]), [self], [], everyPeer(n)]
    }
    case 'peer':
      return [someone, self]
    case 'count':
      return [Number(data) + 1, Math.max(0, Number(data) - 1), 0, Number(data) + 2 + someone]
    case 'flag':
      return [!data]
    case 'choice':
      return choices
    case 'nullable':
      return [null]
    case 'list':
      return isList(data) ? [data.slice(1), data.slice(0, -1), data.map(() => data[0]), []] : []
    default:
      return []
  }
}
