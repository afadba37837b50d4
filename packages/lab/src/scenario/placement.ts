// Where each peer is, among hosts or regions.
import { type Path, quoted, ShapeError } from '#core'
import { parsePeers } from './peer-names.js'

/** By peer. Those that no place lists are dealt out in turn to the places that list none. */
export function placesOf<Place extends { readonly peers?: unknown }>(
  places: readonly Place[],
  kind: string,
  names: readonly string[],
  at: Path,
): Place[] {
  const placed = new Map<number, Place>()
  places.forEach((place, i) => {
    for (const peer of place.peers === undefined ? [] : parsePeers(place.peers, names, [...at, i, 'peers'])) {
      if (placed.has(peer))
        throw new ShapeError(
          [...at, i, 'peers'],
          `${quoted(names[peer])} is listed twice; keep it in one ${kind}`,
        )
      placed.set(peer, place)
    }
  })
  const free = places.filter(({ peers }) => peers === undefined)
  let turn = 0
  return names.map((name, peer) => {
    const place = placed.get(peer) ?? free[turn++ % free.length]
    if (!place) throw new ShapeError(at, `${quoted(name)} has no ${kind}; add it to the peers of one`)
    return place
  })
}
