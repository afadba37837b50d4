// What the behaviours that tell two stories share: the second story, and who hears it.
import { type BehaviorContext, equalData } from '#core'
import type { Json } from '#lattice'

type Liar = Pick<BehaviorContext, 'self' | 'peers' | 'accomplices' | 'lattice' | 'admits'>

/** An admissible value that nobody proposes by default, or the value itself if the lattice has no other. */
export function rivalOf({ self, peers, lattice, admits }: Liar, value: Json): Json {
  const first = peers.length + 1 + peers.indexOf(self)
  const rivals = [lattice.example(first), lattice.example(first + 1), lattice.bottom]
  const found = rivals.find((rival) => admits(rival) && !equalData(rival, value))
  return found === undefined ? value : found
}

export function everySecondCorrectPeer({ self, peers, accomplices }: Liar): string[] {
  return peers.filter((peer) => peer !== self && !accomplices.includes(peer)).filter((_, i) => i % 2 === 1)
}
