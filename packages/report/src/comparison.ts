// Protocols side by side, as CSV and as a page of plots.
import { printable } from '#core'
import type { Comparison, ComparisonRow } from '#lab'
import { escaped, htmlPage } from './html.js'
import { markerOf, plot, type Series } from './plot.js'

/** Those that every comparison has. */
export const commonMeasures = ['rounds', 'delays', 'messages', 'bytes', 'signatures'] as const

const TITLES: Readonly<Record<string, string>> = {
  rounds: 'Rounds',
  delays: 'Message delays',
  messages: 'Messages',
  messagesPerPeer: 'Messages from the busiest peer',
  bytes: 'Bytes',
  signatures: 'Signatures',
}

/** The common ones, and then any other that a protocol bounds. */
function measuresOf(rows: readonly ComparisonRow[]): string[] {
  const bounded = rows.flatMap(({ bounds }) => bounds.map(({ measure }) => measure))
  return [...new Set([...commonMeasures, ...bounded])]
}

export function limitOn({ bounds }: ComparisonRow, measure: string): number | undefined {
  const limits = bounds.filter((bound) => bound.measure === measure).map(({ limit }) => limit)
  return limits.length === 0 ? undefined : Math.min(...limits)
}

/** Text that a spreadsheet would take for a formula gets a leading apostrophe. */
function csvCell(cell: string | number | undefined): string {
  if (typeof cell !== 'string') return String(cell ?? '')
  const text = printable(cell).replace(/^(?=\s*[=+\-@])/, "'")
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export function comparisonCsv({ rows }: Comparison): string {
  const measures = measuresOf(rows)
  const header = [
    'protocol',
    'n',
    'f',
    'faulty',
    'behavior',
    'verdict',
    ...measures.flatMap((name) => [name, `${name} bound`]),
  ]
  const lines = rows.map((row) => [
    ...[row.protocol, row.n, row.f, row.faulty, row.behavior, row.verdict],
    ...measures.flatMap((measure) => [row.stats[measure], limitOn(row, measure)]),
  ])
  return [header, ...lines].map((cells) => `${cells.map(csvCell).join(',')}\r\n`).join('')
}

function figureOf(
  protocol: string,
  rows: readonly ComparisonRow[],
  measure: string,
  comparison: Comparison,
  top: number,
): string {
  const series = comparison.faults.map((level): Series => {
    const own = rows.filter((row) => row.levels.includes(level))
    const points = (valueOf: (row: ComparisonRow) => number | undefined): [number, number][] =>
      own.flatMap((row): [number, number][] => {
        const value = valueOf(row)
        return value === undefined ? [] : [[row.n, value]]
      })
    return { measured: points((row) => row.stats[measure]), bound: points((row) => limitOn(row, measure)) }
  })
  const formulas = new Set(
    rows.flatMap(({ bounds }) => bounds.filter((b) => b.measure === measure).map((b) => b.formula)),
  )
  const failed = rows
    .filter(({ verdict }) => verdict !== 'holds')
    .map(({ n, verdict }) => `${verdict} at n = ${n}`)
  const notes = [...[...formulas].map((formula) => `bound: ${formula}`), ...new Set(failed)]
  const figures = series.flatMap(({ measured }) => measured.map(([n, value]) => `${value} at n = ${n}`))
  const chart = plot(series, comparison.peers, top, `${protocol}, ${measure}: ${figures.join(', ')}`)
  return `<figure><figcaption>${escaped(protocol)}</figcaption>${chart}<p class="note">${escaped(notes.join('; '))}</p></figure>`
}

function sectionOf(measure: string, comparison: Comparison): string {
  const rows = comparison.rows.filter(({ stats }) => stats[measure] !== undefined)
  if (rows.length === 0) return ''
  const top = Math.max(...rows.flatMap((row) => [row.stats[measure] ?? 0, limitOn(row, measure) ?? 0]))
  const figures = [...new Set(rows.map(({ protocol }) => protocol))].map((id) =>
    figureOf(
      id,
      rows.filter(({ protocol }) => protocol === id),
      measure,
      comparison,
      top,
    ),
  )
  const title = Object.hasOwn(TITLES, measure) ? TITLES[measure] : measure
  return `<section><h2>${escaped(title ?? '')}</h2><div class="plots">${figures.join('')}</div></section>`
}

export function comparisonPage(comparison: Comparison): Promise<string> {
  const { rows, faults, seed, runs, skipped } = comparison
  const key = (drawing: string, label: string): string =>
    `<span><svg width="34" height="14" aria-hidden="true">${drawing}</svg> ${escaped(label)}</span>`
  const legend = [
    ...faults.map((level, i) =>
      key(
        `<g class="series hue${i % 8}"><path d="M0 7H34"/>${markerOf(i, 17, 7)}</g>`,
        level === 'max' ? 'f faulty peers' : `${level} faulty`,
      ),
    ),
    key('<path class="bound" d="M0 7H34"/>', 'the bound, where its conditions hold'),
  ]
  const method =
    `What the correct peers spent in the simulator, against the number of peers: the most in ${runs} ` +
    `${runs === 1 ? 'run' : 'runs'} from seed ${seed}. The plots of one measure share their axes.`
  const omissions = skipped.map(
    ({ protocol, n, reason }) => `<li>${escaped(`${protocol} at n = ${n}: ${reason}`)}</li>`,
  )
  return htmlPage(
    'Protocols side by side',
    `<main><header><p class="brand">hasse</p><h1>Protocols side by side</h1><p class="note">${method}</p>
<p class="legend">${legend.join('')}</p></header>
${measuresOf(rows)
  .map((measure) => sectionOf(measure, comparison))
  .join('\n')}
${omissions.length > 0 ? `<section><h2>Not run</h2><ul>${omissions.join('')}</ul></section>` : ''}</main>`,
  )
}
