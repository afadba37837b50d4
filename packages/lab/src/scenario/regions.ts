// A matrix of delays between the regions that peers are in.
import { type Conditions, itemAt, quoted, ShapeError, suggestion } from '#core'
import { placesOf } from './placement.js'
import type { WrittenNetwork } from './schema.js'

const AT = ['network', 'regions']

/** A delay that is given one way holds both ways. Within a region, the default is the network's `delay`. */
export function delaysBetween(
  regions: NonNullable<WrittenNetwork['regions']>,
  peers: readonly string[],
  delay: number,
): NonNullable<Conditions['delayBetween']> {
  const names = regions.map(({ name }) => name)
  const given = regions.map(({ name, to = {} }, i) => {
    if (names.indexOf(name) !== i)
      throw new ShapeError([...AT, i, 'name'], `two regions are called ${quoted(name)}`)
    const stranger = Object.keys(to).find((other) => !names.includes(other))
    if (stranger !== undefined)
      throw new ShapeError([...AT, i, 'to', stranger], `unknown region; ${suggestion(stranger, names)}`)
    return new Map(Object.entries(to))
  })
  const matrix = names.map((from, i) =>
    names.map((to, j) => {
      const found = itemAt(given, i).get(to) ?? itemAt(given, j).get(from) ?? (i === j ? delay : undefined)
      if (found === undefined)
        throw new ShapeError([...AT, i], `give the delay between ${quoted(from)} and ${quoted(to)}, under to`)
      return found
    }),
  )
  const homes = placesOf(regions, 'region', peers, AT).map((region) => regions.indexOf(region))
  return (from, to) => itemAt(itemAt(matrix, itemAt(homes, from)), itemAt(homes, to))
}
