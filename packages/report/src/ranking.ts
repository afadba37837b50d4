// All protocols on one plot of a measure's mean against n, with error bars and a label at the end of each line.
import type { Spread } from '#lab'
import { escaped } from './html.js'
import { markerOf, scaleTo, tickText } from './plot.js'

export interface Line {
  readonly name: string
  /** Keeps a protocol's colour and marker the same in every plot. */
  readonly style: number
  /** By rising n, and not empty. */
  readonly points: readonly (Spread & { readonly n: number })[]
}

const [WIDTH, LEFT, RIGHT, TOP, BOTTOM, LEAST_HEIGHT, LABEL_HEIGHT] = [360, 36, 130, 10, 24, 230, 14]
const NAME_LENGTH = 14
/** Lines are set apart by this much, so that their error bars do not hide each other. */
const MOST_DODGE = 4
const figure = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 })

export function spreadText({ mean, deviation }: Spread): string {
  const maximumFractionDigits = mean < 100 ? 1 : 0
  const text = (value: number): string => value.toLocaleString('en', { maximumFractionDigits })
  return deviation ? `${text(mean)} ± ${text(deviation)}` : text(mean)
}

/** Rising heights, moved as little as keeps them apart and above `floor`. */
function apart(heights: readonly number[], floor: number): number[] {
  let last = -Infinity
  const lowered = heights.map((height) => (last = Math.max(height, last + LABEL_HEIGHT)))
  return lowered.map((height, i) => Math.min(height, floor - (lowered.length - 1 - i) * LABEL_HEIGHT))
}

export function ranking(lines: readonly Line[], sizes: readonly number[], title: string): string {
  const height = Math.max(LEAST_HEIGHT, TOP + BOTTOM + lines.length * LABEL_HEIGHT)
  const all = lines.flatMap(({ points }) => points)
  const top = all.reduce((most, { mean, deviation = 0 }) => Math.max(most, mean + deviation), 0)
  const least = all.reduce((fewest, { mean }) => Math.min(fewest, mean), top)
  const { ticks, fraction } = scaleTo(top, top > 30 * Math.max(1, least))
  const [first = 0, last = first] = [sizes[0], sizes.at(-1)]
  const x = (n: number): number =>
    LEFT + 14 + (last === first ? 0.5 : (n - first) / (last - first)) * (WIDTH - LEFT - RIGHT - 28)
  const y = (value: number): number =>
    Math.round(height - BOTTOM - fraction(Math.max(0, value)) * (height - TOP - BOTTOM))
  const grid = ticks.map(
    (tick) =>
      `<path class="grid" d="M${LEFT} ${y(tick)}H${WIDTH - RIGHT}"/><text x="${LEFT - 6}" y="${y(tick) + 4}" text-anchor="end">${tickText(tick)}</text>`,
  )
  const every = Math.ceil(sizes.length / 6)
  const axis = sizes.map((n, i) =>
    i % every ? '' : `<text x="${x(n)}" y="${height - 6}" text-anchor="middle">${i ? '' : 'n = '}${n}</text>`,
  )
  const endOf = ({ points }: Line): number => points.at(-1)?.mean ?? 0
  const ranked = lines.toSorted((a, b) => endOf(b) - endOf(a))
  const places = apart(
    ranked.map((line) => y(endOf(line))),
    height - BOTTOM,
  )
  const dodge = Math.min(MOST_DODGE, 20 / lines.length)
  const curves = ranked.map((line, rank) => {
    const { name, style, points } = line
    const at = (n: number): number =>
      Math.round(x(n) + (lines.indexOf(line) - (lines.length - 1) / 2) * dodge)
    const path = points.map(({ n, mean }, i) => `${i ? 'L' : 'M'}${at(n)} ${y(mean)}`)
    const bars = points.map(({ n, mean, deviation }) =>
      deviation ? `M${at(n) - 2} ${y(mean + deviation)}h4m-2 0V${y(mean - deviation)}m-2 0h4` : '',
    )
    const markers = points.map(
      (point) =>
        `<g><title>${escaped(`${name} at n = ${point.n}: ${spreadText(point)}`)}</title>${markerOf(style, at(point.n), y(point.mean))}</g>`,
    )
    const letters = Array.from(name)
    const short = letters.length > NAME_LENGTH ? `${letters.slice(0, NAME_LENGTH - 1).join('')}…` : name
    const [left, place] = [WIDTH - RIGHT + 8, places[rank] ?? 0]
    return (
      `<g class="series hue${style % 8}"><path d="${path.join('')}"/><path class="error" d="${bars.join('')}"/>${markers.join('')}${markerOf(style, left, place)}</g>` +
      `<text x="${left + 8}" y="${place + 4}">${escaped(short)} ${figure.format(endOf(line))}</text>`
    )
  })
  return `<svg viewBox="0 0 ${WIDTH} ${height}" role="img" aria-label="${escaped(title)}">${[...grid, ...axis, ...curves].join('')}</svg>`
}
