import { type Groups, parseWords, type Path, type PeerId, quoted, ShapeError } from '#core'

export function parsePeers(input: unknown, names: readonly string[], at: Path): PeerId[] {
  return parseWords(input, 'peer', names, at).map((name) => names.indexOf(name))
}

export function parseGroups(groups: readonly unknown[], names: readonly string[], at: Path): Groups {
  const parsed = groups.map((group, i) => parsePeers(group, names, [...at, i]))
  const repeat = parsed.flat().find((peer, i, all) => all.indexOf(peer) !== i)
  if (repeat !== undefined)
    throw new ShapeError(at, `${quoted(names[repeat])} is listed twice; keep it in one group`)
  return parsed
}
