// Protocols side by side, as a page.
import type { Comparison, ComparisonRow, FaultLevel, Spread } from '#lab'
import { limitOn, measuresOf } from './comparison-csv.js'
import { escaped, htmlPage } from './html.js'
import { markerOf, plot, type Series } from './plot.js'
import { ranking, spreadText } from './ranking.js'

const TITLES: Readonly<Record<string, string>> = {
  rounds: 'Rounds',
  delays: 'Message delays',
  messages: 'Messages',
  messagesPerPeer: 'Messages from the busiest peer',
  bytes: 'Bytes',
  signatures: 'Signatures',
}

/** What protocols are ranked by. A round is one message delay, so the two share an axis. */
const RANKED: Readonly<Record<string, (row: ComparisonRow) => Spread | undefined>> = {
  'Latency, ms': ({ spreads }) => spreads.latency,
  'Rounds or message delays': ({ spreads }) => spreads.delays ?? spreads.rounds,
  Messages: ({ spreads }) => spreads.messages,
  Bytes: ({ spreads }) => spreads.bytes,
  Signatures: ({ spreads }) => spreads.signatures,
}

const levelText = (level: FaultLevel): string => (level === 'max' ? 'f faulty peers' : `${level} faulty`)

function rankingsOf({ rows, faults, peers }: Comparison): string {
  const ids = [...new Set(rows.map(({ protocol }) => protocol))]
  const figures = Object.entries(RANKED).flatMap(([title, spreadOf]) =>
    faults.flatMap((level) => {
      const lines = ids.flatMap((name, style) => {
        const points = rows.flatMap((row) => {
          const spread = row.protocol === name && row.levels.includes(level) && spreadOf(row)
          return spread ? { ...spread, n: row.n } : []
        })
        return points.length > 0 ? { name, style, points } : []
      })
      const caption = `${title}, with ${levelText(level)}`
      return lines.length > 0
        ? `<figure><figcaption>${caption}</figcaption>${ranking(lines, peers, caption)}</figure>`
        : []
    }),
  )
  return `<section><h2>Means against the number of peers</h2><div class="plots wide">${figures.join('')}</div></section>`
}

function tableOf({ rows }: Comparison): string {
  const latencyOf = ({ spreads }: ComparisonRow): number => spreads.latency?.mean ?? Number.MAX_VALUE
  const head = ['Protocol', 'n', 'Faulty', ...Object.keys(RANKED), 'Verdict'].map(
    (cell) => `<th>${cell}</th>`,
  )
  const body = rows
    .toSorted((a, b) => a.n - b.n || a.faulty - b.faulty || latencyOf(a) - latencyOf(b))
    .map((row) => {
      const figures = Object.values(RANKED)
        .map((spreadOf) => spreadOf(row))
        .map((spread) => (spread ? spreadText(spread) : '–'))
      return `<tr>${[row.protocol, `${row.n}`, `${row.faulty}`, ...figures, row.verdict].map((cell) => `<td>${escaped(cell)}</td>`).join('')}</tr>`
    })
  return `<section><h2>Each case, quickest first</h2><div class="scroll" tabindex="0"><table class="cases"><thead><tr>${head.join('')}</tr></thead><tbody>${body.join('')}</tbody></table></div></section>`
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
  return `<h3>${escaped(title ?? '')}</h3><div class="plots">${figures.join('')}</div>`
}

export function comparisonPage(comparison: Comparison): Promise<string> {
  const { rows, faults, seed, runs, skipped } = comparison
  const key = (drawing: string, label: string): string =>
    `<span><svg width="34" height="14" aria-hidden="true">${drawing}</svg> ${escaped(label)}</span>`
  const legend = [
    ...faults.map((level, i) =>
      key(`<g class="series hue${i % 8}"><path d="M0 7H34"/>${markerOf(i, 17, 7)}</g>`, levelText(level)),
    ),
    key('<path class="bound" d="M0 7H34"/>', 'the bound, where its conditions hold'),
  ]
  const method =
    `What the correct peers spent in the simulator, in ${runs} ${runs === 1 ? 'run' : 'runs'} of each case from seed ${seed}. ` +
    'Latency is the longest wait for a decision in a run. Bars and ± give one standard deviation, and a label the mean at the end of its line.'
  const omissions = skipped.map(
    ({ protocol, n, reason }) => `<li>${escaped(`${protocol} at n = ${n}: ${reason}`)}</li>`,
  )
  return htmlPage(
    'Protocols side by side',
    `<main><header><p class="brand">hasse</p><h1>Protocols side by side</h1><p class="note">${method}</p>
</header>
${rankingsOf(comparison)}
${tableOf(comparison)}
<section><h2>The worst runs against the bounds</h2><p class="note">The plots of one measure share their axes.</p>
<p class="legend">${legend.join('')}</p>
${measuresOf(rows)
  .map((measure) => sectionOf(measure, comparison))
  .join('\n')}</section>
${omissions.length > 0 ? `<section><h2>Not run</h2><ul>${omissions.join('')}</ul></section>` : ''}</main>`,
  )
}
