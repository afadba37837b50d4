// Draws one view of the space-time diagram, and finds what lies under a point of it.
import { clipped } from '../clip.js'
import type { Arrow, Mark, MarkKind, PageData } from '../model.js'
import { svg, timeText } from './dom.js'
import type { Ruler } from './ruler.js'

export type Item = Arrow | Mark

export interface View {
  readonly ruler: Ruler
  /** Positions on the ruler. */
  readonly start: number
  readonly end: number
  readonly hiddenPeers: ReadonlySet<number>
  readonly hiddenTypes: ReadonlySet<number>
  readonly selected: Item | undefined
}

export const GLYPHS: Readonly<Record<MarkKind, { readonly label: string; readonly path: string }>> = {
  input: { label: 'proposal or call', path: 'm-5 0a5 5 0 1 0 10 0a5 5 0 1 0 -10 0' },
  decide: { label: 'decision or response', path: 'm0 -8l8 8l-8 8l-8 -8z' },
  round: { label: 'end of a round', path: 'm0 -9v18' },
  crash: { label: 'crash', path: 'm-7 -7l14 14m0 -14l-14 14' },
  restart: { label: 'restart', path: 'm-5 -7l12 7l-12 7z' },
  milestone: {
    label: 'reconfiguration or milestone',
    path: 'm0 -9l2.4 6h6.4l-5 4.2l1.8 6.4l-5.6 -3.6l-5.6 3.6l1.8 -6.4l-5 -4.2h6.4z',
  },
  accusation: { label: 'accusation', path: 'm0 -7l7 12h-14z' },
  tamper: { label: 'dropped or altered', path: 'm-4.5 -4.5h9v9h-9zl9 9' },
}

const [TOP, RIGHT, STRIP, REACH, MARK_RADIUS] = [30, 16, 34, 12, 7]
/** More arrows than this get no heads, and fade. */
const SPARSE = 1200

export function isArrow(item: Item): item is Arrow {
  return 'sent' in item
}

export function timeOf(item: Item): number {
  return isArrow(item) ? item.sent : item.time
}

/** Each type has a dash of its own, as well as a colour. */
export function typeClass(type: number): string {
  return `flight hue${type % 8} dash${type % 5}`
}

type Segment = readonly [x1: number, y1: number, x2: number, y2: number]

function distanceTo([x1, y1, x2, y2]: Segment, x: number, y: number): number {
  const [dx, dy] = [x2 - x1, y2 - y1]
  const along = Math.max(0, Math.min(1, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)))
  return Math.hypot(x - x1 - along * dx, y - y1 - along * dy)
}

function headOf([x1, y1, x2, y2]: Segment): string {
  const angle = Math.atan2(y2 - y1, x2 - x1)
  const barb = (turn: number): string =>
    `${(x2 - 8 * Math.cos(angle + turn)).toFixed(1)} ${(y2 - 8 * Math.sin(angle + turn)).toFixed(1)}`
  return `M${barb(0.32)}L${x2.toFixed(1)} ${y2}L${barb(-0.32)}z`
}

function lineOf([x1, y1, x2, y2]: Segment): string {
  return `M${x1.toFixed(1)} ${y1}L${x2.toFixed(1)} ${y2}`
}

export class Scene {
  readonly left: number
  readonly height: number
  /** What the view shows, in order of time. */
  readonly arrows: readonly Arrow[]
  readonly marks: readonly Mark[]
  readonly #lanes = new Map<number, number>()
  readonly #laneHeight: number

  constructor(
    private readonly data: PageData,
    private readonly view: View,
    readonly width: number,
  ) {
    const { ruler, hiddenPeers, hiddenTypes } = view
    const [start, end] = [ruler.timeAt(view.start) - 1e-6, ruler.timeAt(view.end) + 1e-6]
    const shown = data.peers.flatMap((_, peer) => (hiddenPeers.has(peer) ? [] : [peer]))
    this.#laneHeight = Math.max(14, Math.min(72, Math.floor(560 / shown.length)))
    shown.forEach((peer, lane) => this.#lanes.set(peer, TOP + (lane + 0.5) * this.#laneHeight))
    this.left = 34 + 7 * Math.min(10, Math.max(...data.peers.map(({ name }) => name.length)))
    this.height = TOP + shown.length * this.#laneHeight + STRIP
    this.arrows = data.timeline.arrows.filter(
      ({ from, to, sent, received = sent, type }) =>
        sent <= end &&
        received >= start &&
        !hiddenTypes.has(type) &&
        !hiddenPeers.has(from) &&
        !hiddenPeers.has(to),
    )
    this.marks = data.timeline.marks.filter(
      ({ peer, time }) => time >= start && time <= end && !hiddenPeers.has(peer),
    )
  }

  /** Positions in a pixel. */
  get scale(): number {
    return (this.view.end - this.view.start) / Math.max(1, this.width - this.left - RIGHT)
  }

  positionAt(x: number): number {
    return this.view.start + (x - this.left) * this.scale
  }

  /** A mark wins over the arrows that meet at it. Of marks that cover each other, each click takes the next. */
  itemAt(x: number, y: number): Item | undefined {
    const distanceOf = (item: Item): number =>
      isArrow(item)
        ? distanceTo(this.#segmentOf(item), x, y)
        : Math.hypot(this.#x(item.time) - x, this.#y(item.peer) - y) - MARK_RADIUS
    const covering: Item[] = this.marks.filter((mark) => distanceOf(mark) <= 0)
    const current = covering.findIndex((mark) => mark === this.view.selected)
    if (current >= 0) return covering[(current + 1) % covering.length]
    let best: Item | undefined
    let least = REACH
    for (const item of [...this.marks, ...this.arrows]) {
      const distance = distanceOf(item)
      if (distance < least) [best, least] = [item, distance]
    }
    return best
  }

  draw(): SVGElement[] {
    const { left, width, height } = this
    const area = svg('rect', { x: left - 10, y: 0, width: Math.max(0, width - left + 10), height })
    const content = [
      ...this.#partitions(),
      ...this.#traffic(),
      ...this.#flights(),
      ...this.#glyphs(),
      ...this.#roundNumbers(),
      ...this.#selection(),
    ]
    return [
      svg('clipPath', { id: 'area' }, area),
      ...this.#axis(),
      ...this.#lines(),
      svg('g', { 'clip-path': 'url(#area)' }, ...content),
    ]
  }

  #x(time: number): number {
    return this.left + (this.view.ruler.positionOf(time) - this.view.start) / this.scale
  }

  #y(peer: number): number {
    return this.#lanes.get(peer) ?? -100
  }

  /** A message that never arrived stops short. */
  #segmentOf({ from, to, sent, received }: Arrow): Segment {
    const [x, y] = [this.#x(sent), this.#y(from)]
    if (received !== undefined) return [x, y, this.#x(received), this.#y(to)]
    return [x, y, x + 10, Math.round(y + 0.3 * (this.#y(to) - y))]
  }

  #axis(): SVGElement[] {
    const rough = 90 * this.scale
    const power = 10 ** Math.floor(Math.log10(rough))
    const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10)
    const parts: SVGElement[] = []
    let labelled = -Infinity
    const { ruler, start, end } = this.view
    for (const stretch of ruler.stretches.filter((part) => part.end >= start && part.start <= end)) {
      const from = Math.max(stretch.from, ruler.timeAt(start))
      const until = Math.min(stretch.until, ruler.timeAt(end))
      const [x1, x2] = [this.#x(from), this.#x(until)]
      if (stretch.isIdle) {
        parts.push(svg('rect', { class: 'idle', x: x1, y: TOP - 6, width: x2 - x1, height: this.height }))
        continue
      }
      const first = Math.ceil(from / step)
      const ticks = Array.from({ length: Math.floor(until / step) - first + 1 }, (_, i) => (first + i) * step)
      for (const tick of ticks.length > 0 ? ticks : [Math.round(from)]) {
        const x = this.#x(tick)
        if (x < labelled + 60 || x > this.width - 28) continue
        labelled = x
        parts.push(svg('path', { class: 'grid', d: `M${x} ${TOP - 6}V${this.height}` }))
        parts.push(svg('text', { x, y: 16, 'text-anchor': 'middle' }, timeText(tick)))
      }
    }
    return parts
  }

  #lines(): SVGElement[] {
    return [...this.#lanes].flatMap(([peer, y]) => {
      const { name = '', correct = true } = this.data.peers[peer] ?? {}
      return [
        svg('path', { class: 'lane', d: `M${this.left - 10} ${y}H${this.width}` }),
        svg(
          'text',
          { x: this.left - 14, y: y + 4, class: correct ? 'name' : 'name faulty' },
          `${correct ? '' : '⚠ '}${clipped(name, 9)}`,
        ),
      ]
    })
  }

  #partitions(): SVGElement[] {
    return this.data.timeline.partitions.flatMap(({ groups, from, until }) => {
      const [x1, x2] = [Math.max(this.left - 12, this.#x(from)), Math.min(this.width + 2, this.#x(until))]
      if (x2 <= x1) return []
      const label = `partition: ${groups.map((group) => group.join(', ')).join(' | ')}`
      return [
        svg('rect', {
          class: 'partition',
          x: x1,
          y: TOP - 6,
          width: x2 - x1,
          height: this.height - STRIP - TOP + 6,
        }),
        svg('text', { x: x1 + 6, y: TOP + 7 }, clipped(label, Math.max(9, (x2 - x1) / 6.5))),
      ]
    })
  }

  #traffic(): SVGElement[] {
    const { traffic, binWidth } = this.data.timeline
    const peak = Math.max(1, ...traffic)
    const bars = traffic.map(
      (sent, bin) =>
        `M${this.#x(bin * binWidth)} ${this.height}v${(-(STRIP - 6) * sent) / peak}H${Math.max(this.#x((bin + 1) * binWidth), this.#x(bin * binWidth) + 2)}V${this.height}z`,
    )
    return [svg('path', { class: 'traffic', d: bars.join('') })]
  }

  /** One path for each type, however many arrows there are. */
  #flights(): SVGElement[] {
    const isSparse = this.arrows.length <= SPARSE
    const opacity = Math.max(0.12, Math.min(0.85, 14 / Math.sqrt(this.arrows.length + 1)))
    const paths = (
      arrows: readonly Arrow[],
      attributes: Readonly<Record<string, string | number>>,
    ): SVGElement => {
      const heads = isSparse ? arrows.filter(({ received }) => received !== undefined) : []
      return svg(
        'g',
        attributes,
        svg('path', {
          d: arrows.map((arrow) => lineOf(this.#segmentOf(arrow))).join(''),
          class: !isSparse && 'solid',
        }),
        svg('path', { d: heads.map((arrow) => headOf(this.#segmentOf(arrow))).join(''), class: 'heads' }),
      )
    }
    const plain = this.arrows.filter(({ changes }) => changes === undefined)
    return [
      ...this.data.timeline.types.map((_, id) =>
        paths(
          plain.filter(({ type }) => type === id),
          { class: typeClass(id), opacity },
        ),
      ),
      paths(
        this.arrows.filter(({ changes }) => changes),
        { class: 'flight tampered' },
      ),
    ]
  }

  #glyphs(): SVGElement[] {
    return Object.entries(GLYPHS).map(([kind, { path }]) => {
      const places = this.marks.filter((mark) => mark.kind === kind)
      const d = places
        .map(({ peer, time }) => `M${this.#x(time).toFixed(1)} ${this.#y(peer)}${path}`)
        .join('')
      return svg('path', { class: `glyph ${kind}`, d })
    })
  }

  /** Each stands before the round's first end, where there is room. */
  #roundNumbers(): SVGElement[] {
    let last = { round: -1, x: -Infinity }
    return this.marks.flatMap(({ round = -1, time }) => {
      const [x, label] = [this.#x(time) - 3, `r${round}`]
      if (round <= last.round || x < last.x + 8 * label.length) return []
      last = { round, x }
      return svg('text', { class: 'round-number', x, y: TOP + 7, 'text-anchor': 'end' }, label)
    })
  }

  #selection(): SVGElement[] {
    const { selected } = this.view
    if (selected === undefined) return []
    if (!isArrow(selected))
      return [
        svg('circle', { class: 'selected', cx: this.#x(selected.time), cy: this.#y(selected.peer), r: 14 }),
      ]
    if (!this.arrows.includes(selected)) return []
    const segment = this.#segmentOf(selected)
    return [svg('path', { class: 'selected', d: lineOf(segment) + headOf(segment) })]
  }
}
