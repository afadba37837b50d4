import type { PeerId } from './roster.js'

/** Distinct peers in rising order, so that equal sets have equal encodings. */
export type PeerSet = readonly PeerId[]

export function peerSet(peers: Iterable<PeerId>): PeerSet {
  return [...new Set(peers)].sort((a, b) => a - b)
}

export function everyPeer(n: number): PeerSet {
  const peers: PeerId[] = []
  for (let peer = 0; peer < n; peer++) peers.push(peer)
  return peers
}

export function isSubset(small: PeerSet, large: PeerSet): boolean {
  let matched = 0
  for (const peer of large) if (peer === small[matched]) matched++
  return matched === small.length
}

export function union(a: PeerSet, b: PeerSet): PeerSet {
  if (isSubset(b, a)) return a
  return isSubset(a, b) ? b : peerSet([...a, ...b])
}
