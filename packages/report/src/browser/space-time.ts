// The space-time diagram's controls: filters, zooming, panning and selecting.
import type { PageData } from '../model.js'
import { detailOf } from './detail.js'
import { button, type Child, fill, html, note, section, svg, timeText } from './dom.js'
import { Ruler } from './ruler.js'
import { GLYPHS, isArrow, type Item, Scene, timeOf, typeClass, type View } from './scene.js'

const LEAST_SPAN = 0.01
const DRAG_PIXELS = 4
/** Longer lists of peers are folded away. */
const OPEN_FILTER = 16

function swatch(className: string, d: string, width = 20): SVGElement {
  return svg('svg', { width, height: 20, 'aria-hidden': 'true' }, svg('path', { class: className, d }))
}

export class SpaceTime {
  readonly element: HTMLElement
  readonly #picture = svg('svg', {
    class: 'space-time',
    tabindex: 0,
    role: 'application',
    'aria-label': 'Space-time diagram',
  })
  readonly #detail = html('div', { class: 'detail', 'aria-live': 'polite' })
  readonly #status = html('output', { class: 'note' })
  readonly #hidden = { peers: new Set<number>(), types: new Set<number>() }
  readonly #boxes = { peers: [] as HTMLInputElement[], types: [] as HTMLInputElement[] }
  readonly #whole: number
  #view: View
  #scene: Scene
  #frame = 0

  constructor(private readonly data: PageData) {
    const ruler = new Ruler(data.timeline)
    this.#whole = ruler.length
    this.#view = {
      ruler,
      start: 0,
      end: this.#whole,
      hiddenPeers: this.#hidden.peers,
      hiddenTypes: this.#hidden.types,
      selected: undefined,
    }
    this.#scene = new Scene(data, this.#view, 800)
    const { types, notes } = data.timeline
    const strokes = types.map((type, id) => [swatch(typeClass(id), 'M0 10H26', 26), type])
    this.element = section(
      'space-time',
      'Messages over time',
      ...notes.map((text) => html('p', { class: 'notice' }, text)),
      this.#filter(
        'peers',
        'Peers',
        data.peers.map(({ name }) => [name]),
      ),
      this.#filter('types', 'Messages', strokes),
      this.#toolbar(),
      html('div', { class: 'panel' }, this.#picture),
      this.#legend(),
      data.peers.some(({ correct }) => !correct) &&
        note('Faulty peers’ messages are drawn here. The counts at the top are of the correct peers alone.'),
      this.#detail,
    )
    fill(this.#detail, ...detailOf(undefined, data))
    this.#listen()
  }

  /** Selects an event of the trace, and brings it into view. */
  reveal(event: number): void {
    const mark = this.data.timeline.marks.find((candidate) => candidate.event === event)
    if (mark) {
      this.#show('peers', mark.peer, true)
      this.#select(mark)
    }
    this.#picture.scrollIntoView({ block: 'center' })
    this.#picture.focus({ preventScroll: true })
  }

  #show(kind: 'peers' | 'types', id: number, isShown: boolean): void {
    const box = this.#boxes[kind][id]
    if (box) box.checked = isShown
    if (isShown) this.#hidden[kind].delete(id)
    else this.#hidden[kind].add(id)
    this.#update({})
  }

  #filter(kind: 'peers' | 'types', title: string, labels: readonly (readonly Child[])[]): HTMLElement {
    const choices = labels.map((label, id) => {
      const box = (this.#boxes[kind][id] = html('input', { type: 'checkbox', checked: '' }))
      box.addEventListener('change', () => this.#show(kind, id, box.checked))
      return html('label', {}, box, ...label)
    })
    const setAll = (isShown: boolean) => (): void => labels.forEach((_, id) => this.#show(kind, id, isShown))
    const all = [
      ...choices,
      html('span', {}, button('All', setAll(true)), ' · ', button('None', setAll(false))),
    ]
    const group = { class: 'filter', role: 'group', 'aria-label': title }
    if (labels.length <= OPEN_FILTER) return html('div', group, html('strong', {}, title), ...all)
    return html('details', {}, html('summary', {}, title), html('div', group, ...all))
  }

  #toolbar(): HTMLElement {
    return html(
      'div',
      { class: 'toolbar' },
      button('Zoom in', () => this.#zoom(0.5)),
      button('Zoom out', () => this.#zoom(2)),
      button('Fit', () => this.#pan(0, this.#whole)),
      button('Previous', () => this.#step(-1)),
      button('Next', () => this.#step(1)),
      this.#status,
    )
  }

  #legend(): HTMLElement {
    const { marks, arrows } = this.data.timeline
    const entry = (sample: SVGElement, label: string): HTMLElement => html('span', {}, sample, label)
    const glyphs = Object.entries(GLYPHS)
      .filter(([kind]) => marks.some((mark) => mark.kind === kind))
      .map(([kind, { label, path }]) => entry(swatch(`glyph ${kind}`, `M10 10${path}`), label))
    const hasTampered = arrows.some(({ changes }) => changes)
    const hasIdle = this.#view.ruler.stretches.some(({ isIdle }) => isIdle)
    return html(
      'p',
      { class: 'legend' },
      ...glyphs,
      hasTampered && entry(swatch('flight tampered', 'M0 10H26', 26), 'changed by a behaviour'),
      entry(swatch('traffic', 'M2 17v-6h5v-7h5v9h5v4z'), 'messages sent'),
      hasIdle && entry(swatch('idle', 'M2 2h16v16h-16z'), 'idle time, drawn short'),
    )
  }

  #listen(): void {
    const picture = this.#picture
    const pointOf = ({ clientX, clientY }: MouseEvent): [number, number] => {
      const { left, top } = picture.getBoundingClientRect()
      return [clientX - left, clientY - top]
    }
    let drag: { readonly x: number; readonly start: number; moved: boolean } | undefined
    picture.addEventListener('pointerdown', (event) => {
      drag = { x: event.clientX, start: this.#view.start, moved: false }
      picture.setPointerCapture(event.pointerId)
    })
    picture.addEventListener('pointermove', ({ clientX }) => {
      if (drag && (drag.moved ||= Math.abs(clientX - drag.x) > DRAG_PIXELS))
        this.#pan(drag.start - (clientX - drag.x) * this.#scene.scale)
    })
    picture.addEventListener('pointerup', (event) => {
      if (drag?.moved === false) this.#select(this.#scene.itemAt(...pointOf(event)))
    })
    picture.addEventListener('lostpointercapture', () => (drag = undefined))
    // A plain wheel scrolls the page. A pinch comes as a wheel with Ctrl.
    picture.addEventListener('wheel', (event) => {
      if (!event.ctrlKey && !event.metaKey) return
      event.preventDefault()
      this.#zoom(Math.exp(event.deltaY / 200), this.#scene.positionAt(pointOf(event)[0]))
    })
    picture.addEventListener('keydown', (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && this.#press(event)) event.preventDefault()
    })
    new ResizeObserver(() => this.#update({})).observe(this.element)
  }

  #press({ key, shiftKey }: KeyboardEvent): boolean {
    const { start, end } = this.#view
    const direction = key === 'ArrowRight' ? 1 : key === 'ArrowLeft' ? -1 : 0
    if (direction !== 0 && shiftKey) this.#pan(start + (direction * (end - start)) / 4)
    else if (direction !== 0) this.#step(direction)
    else if (key === '+' || key === '=') this.#zoom(0.5)
    else if (key === '-') this.#zoom(2)
    else if (key === '0') this.#pan(0, this.#whole)
    else if (key === 'Escape') this.#select(undefined)
    else return false
    return true
  }

  #pan(from: number, span = this.#view.end - this.#view.start): void {
    const start = Math.max(0, Math.min(this.#whole - span, from))
    this.#update({ start, end: start + span })
  }

  /** About the selection, unless a position is given. */
  #zoom(factor: number, about?: number): void {
    const { ruler, start, end, selected } = this.#view
    const centre = about ?? (selected ? ruler.positionOf(timeOf(selected)) : (start + end) / 2)
    const span = Math.max(LEAST_SPAN, Math.min(this.#whole, (end - start) * factor))
    this.#pan(centre - span * (about === undefined ? 0.5 : (about - start) / (end - start)), span)
  }

  /** Goes through all that the filters allow, in view or not. */
  #step(direction: number): void {
    const { arrows, marks } = new Scene(
      this.data,
      { ...this.#view, start: 0, end: this.#whole },
      this.#scene.width,
    )
    const items: Item[] = [...marks, ...arrows].sort((a, b) => timeOf(a) - timeOf(b))
    const current = this.#view.selected ? items.indexOf(this.#view.selected) : -1
    const next =
      current < 0
        ? items.find((item) => timeOf(item) >= this.#view.ruler.timeAt(this.#view.start))
        : items[current + direction]
    if (next) this.#select(next)
  }

  #select(selected: Item | undefined): void {
    const { ruler, start, end } = this.#view
    if (selected) {
      const first = ruler.positionOf(timeOf(selected))
      const last = isArrow(selected) ? ruler.positionOf(selected.received ?? selected.sent) : first
      if (first > end || last < start) this.#pan(first - (end - start) / 2)
    }
    this.#update({ selected })
    fill(this.#detail, ...detailOf(selected, this.data))
  }

  #update(change: Partial<View>): void {
    this.#view = { ...this.#view, ...change }
    cancelAnimationFrame(this.#frame)
    this.#frame = requestAnimationFrame(() => {
      const scene = (this.#scene = new Scene(this.data, this.#view, this.#picture.clientWidth))
      const [start = '', end = ''] = [this.#view.start, this.#view.end].map((at) =>
        timeText(this.#view.ruler.timeAt(at)),
      )
      this.#picture.setAttribute('height', String(scene.height))
      fill(this.#picture, ...scene.draw())
      fill(this.#status, `${scene.arrows.length.toLocaleString('en')} messages from ${start} to ${end}`)
    })
  }
}
