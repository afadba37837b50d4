// Draws a Hasse diagram: each value above those that it holds.
import { itemAt } from '#core'
import { clipped } from '../clip.js'
import type { Diagram, DiagramNode, PageData } from '../model.js'
import { fill, html, note, section, svg } from './dom.js'

const [CHARACTER, LINE, PADDING, COLUMN_GAP, ROW_GAP, MARGIN] = [7.3, 16, 10, 16, 44, 8]
const LINE_LENGTH = 36
const MAX_LINES = 2

interface Box {
  readonly node: DiagramNode
  readonly lines: readonly string[]
  readonly captions: readonly string[]
  readonly width: number
  readonly height: number
  /** Of its centre. */
  x: number
  y: number
}

function boxOf(node: DiagramNode, isForked: boolean): Box {
  const wrapped =
    node.text.match(new RegExp(`.{1,${LINE_LENGTH - 1}}(?:,|$)|.{1,${LINE_LENGTH}}`, 'gsu')) ?? []
  const lines =
    wrapped.length > MAX_LINES ? [itemAt(wrapped, 0), `…${node.text.slice(1 - LINE_LENGTH)}`] : wrapped
  const caption = (verb: string, names: readonly string[]): string[] =>
    names.length === 0
      ? []
      : [clipped(`${verb} ${names.length > 4 ? `${names.length} peers` : names.join(', ')}`, LINE_LENGTH + 4)]
  const captions = [
    ...caption(isForked ? '✗ fork: decided by' : '◆ decided by', node.deciders),
    ...caption('○', node.proposers),
  ]
  const length = Math.max(...lines.map((line) => line.length), ...captions.map((line) => 0.92 * line.length))
  const height = (lines.length + captions.length) * LINE + PADDING
  return { node, lines, captions, width: length * CHARACTER + 2 * PADDING, height, x: 0, y: 0 }
}

/** Places each row's boxes over what lies below them. Returns the size of the whole. */
function layOut(boxes: readonly Box[], edges: Diagram['edges']): { width: number; height: number } {
  let top = 0
  for (let rank = 0; ; rank++) {
    const row = boxes.filter(({ node }) => node.rank === rank)
    if (row.length === 0) break
    const wish = (box: Box): number => {
      const lower = edges.filter(({ high }) => boxes[high] === box).map(({ low }) => itemAt(boxes, low).x)
      return lower.reduce((sum, x) => sum + x, 0) / Math.max(1, lower.length)
    }
    let right = -Infinity
    let drift = 0
    for (const box of row.sort((a, b) => wish(a) - wish(b))) {
      box.x = Math.max(wish(box), right + COLUMN_GAP + box.width / 2)
      right = box.x + box.width / 2
      drift += (box.x - wish(box)) / row.length
    }
    const height = Math.max(...row.map((box) => box.height))
    for (const box of row) [box.x, box.y] = [box.x - drift, top - height / 2]
    top -= height + ROW_GAP
  }
  const left = Math.min(...boxes.map(({ x, width }) => x - width / 2)) - MARGIN
  for (const box of boxes) [box.x, box.y] = [box.x - left, box.y - top - ROW_GAP + MARGIN]
  return {
    width: Math.max(...boxes.map(({ x, width }) => x + width / 2)) + MARGIN,
    height: 2 * MARGIN - top - ROW_GAP,
  }
}

function edgeOf(low: Box, high: Box, chain: boolean): SVGElement {
  const [start, end] = [low.y - low.height / 2, high.y + high.height / 2]
  const reach = high.width / 2 - PADDING
  const x = chain ? high.x : high.x + Math.max(-reach, Math.min(reach, (low.x - high.x) / 2))
  const d = `M${low.x} ${start}C${low.x} ${end + ROW_GAP / 2} ${x} ${end + ROW_GAP / 2} ${x} ${end}`
  return svg('path', { class: chain ? 'edge chain' : 'edge', d })
}

function nodeOf(box: Box, isForked: boolean, detail: HTMLElement): SVGElement {
  const { node, lines, captions, width, height, x, y } = box
  const top = y - height / 2
  const texts = [...lines, ...captions].map((text, i) =>
    svg('text', { x, y: top + (i + 1) * LINE + 1, class: i < lines.length ? 'value' : 'caption' }, text),
  )
  const kind = isForked ? 'decision fork' : node.deciders.length > 0 ? 'decision' : ''
  const rect = svg('rect', { x: x - width / 2, y: top, width, height, rx: 7 })
  const group = svg('g', { class: `node ${kind}`, tabindex: 0 }, rect, ...texts)
  const by = (verb: string, names: readonly string[]): string =>
    names.length > 0 ? ` ${verb} by ${names.join(', ')}.` : ''
  group.addEventListener('focus', () =>
    fill(detail, html('code', {}, node.text), by('Proposed', node.proposers), by('Decided', node.deciders)),
  )
  return group
}

function figureOf({ nodes, edges, forks, omitted }: Diagram, detail: HTMLElement): HTMLElement {
  const forked = new Set(forks.flat())
  const boxes = nodes.map((node, id) => boxOf(node, forked.has(id)))
  const { width, height } = layOut(boxes, edges)
  const picture = svg(
    'svg',
    {
      viewBox: `0 0 ${width} ${height}`,
      style: `max-width:${width}px;min-width:${0.7 * width}px`,
      class: 'hasse',
    },
    ...edges.map(({ low, high, chain }) => edgeOf(itemAt(boxes, low), itemAt(boxes, high), chain)),
    ...boxes.map((box, id) => nodeOf(box, forked.has(id), detail)),
  )
  const state =
    forks.length > 0
      ? 'The decisions fork: each dashed box is neither above nor below another.'
      : 'The correct peers’ decisions form a chain, drawn in bold.'
  const hasDecisions = nodes.some(({ deciders }) => deciders.length > 0)
  return html(
    'div',
    {},
    note(
      `${hasDecisions ? state : 'No correct peer decided.'}${omitted > 0 ? ` ${omitted} more values are left out.` : ''}`,
    ),
    html('div', { class: 'scroll panel' }, picture),
  )
}

export function latticeOf({ diagrams, result: { instances } }: PageData): HTMLElement | undefined {
  if (diagrams.length === 0) return undefined
  const figure = html('div')
  const detail = html('p', { class: 'note', 'aria-live': 'polite' })
  const options = diagrams.map(({ instance, forks }) =>
    html('option', {}, `${instance}${forks.length > 0 ? ' (fork)' : ''}`),
  )
  const select = html('select', {}, ...options)
  const draw = (): void => {
    fill(detail, '○ marks a proposal and ◆ a decision. Select a box to see all of it.')
    fill(figure, figureOf(itemAt(diagrams, select.selectedIndex), detail))
  }
  select.addEventListener('change', draw)
  draw()
  const rest = instances > diagrams.length && ` (${diagrams.length} of ${instances} are here)`
  return section(
    'lattice',
    'Proposals and decisions',
    instances > 1 && html('label', {}, 'Instance ', select, rest),
    figure,
    detail,
  )
}
