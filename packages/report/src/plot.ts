// One small line chart, as SVG.
import { escaped } from './html.js'

type Point = readonly [n: number, value: number]

export interface Series {
  readonly measured: readonly Point[]
  readonly bound: readonly Point[]
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [240, 160, 40, 12, 10, 24]
/** Above this, the scale is logarithmic. */
const LINEAR_LIMIT = 200
const compact = new Intl.NumberFormat('en', { notation: 'compact' })

const MARKERS = [
  'm-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0',
  'm-3 -3h6v6h-6z',
  'm0 -4.5l4.5 8h-9z',
  'm0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z',
  'm0 4.5l4.5 -8h-9z',
]

/** Each series has a shape of its own, as well as a colour. */
export function markerOf(series: number, x: number, y: number): string {
  return `<path class="marker" d="M${x} ${y}${MARKERS[series % MARKERS.length] ?? ''}"/>`
}

export const tickText = (tick: number): string => compact.format(tick)

export function scaleTo(
  top: number,
  isLogarithmic: boolean,
): { ticks: number[]; fraction: (value: number) => number } {
  if (isLogarithmic) {
    const decades = Math.ceil(Math.log10(top))
    const ticks = Array.from({ length: decades + 1 }, (_, power) => 10 ** power)
    return { ticks, fraction: (value) => Math.log10(Math.max(1, value)) / decades }
  }
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(top / 5)))
  const step = unit * ([1, 2, 5].find((size) => 5 * size * unit >= top) ?? 10)
  const steps = Math.max(1, Math.ceil(top / step))
  return {
    ticks: Array.from({ length: steps + 1 }, (_, i) => i * step),
    fraction: (value) => value / (steps * step),
  }
}

/** `sizes` rise, and no value is above `top`. */
export function plot(
  series: readonly Series[],
  sizes: readonly number[],
  top: number,
  label: string,
): string {
  const { ticks, fraction } = scaleTo(top, top > LINEAR_LIMIT)
  const [first = 0, last = first] = [sizes[0], sizes.at(-1)]
  const x = (n: number): number =>
    Math.round(LEFT + 8 + (last === first ? 0.5 : (n - first) / (last - first)) * (WIDTH - LEFT - RIGHT - 16))
  const y = (value: number): number => Math.round(HEIGHT - BOTTOM - fraction(value) * (HEIGHT - TOP - BOTTOM))
  const line = (points: readonly Point[]): string =>
    points.map(([n, value], i) => `${i ? 'L' : 'M'}${x(n)} ${y(value)}`).join('')
  const grid = ticks.map(
    (tick) =>
      `<path class="grid" d="M${LEFT} ${y(tick)}H${WIDTH - RIGHT}"/>` +
      `<text x="${LEFT - 6}" y="${y(tick) + 4}" text-anchor="end">${tickText(tick)}</text>`,
  )
  const every = Math.ceil(sizes.length / 7)
  const axis = sizes.map((n, i) =>
    i % every ? '' : `<text x="${x(n)}" y="${HEIGHT - 6}" text-anchor="middle">${i ? '' : 'n = '}${n}</text>`,
  )
  const curves = series.map(({ measured, bound }, i) => {
    const stubs = bound.map(([n, value]) => `M${x(n) - 6} ${y(value)}h12`).join('')
    const markers = measured.map(
      ([n, value]) => `<g><title>n = ${n}: ${value}</title>${markerOf(i, x(n), y(value))}</g>`,
    )
    return `<g class="series hue${i % 8}"><path class="bound" d="${line(bound)}${stubs}"/><path d="${line(measured)}"/>${markers.join('')}</g>`
  })
  return `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${escaped(label)}">${[...grid, ...axis, ...curves].join('')}</svg>`
}
