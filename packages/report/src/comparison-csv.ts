// A comparison's measures, and its rows and runs as CSV.
import { printable } from '#core'
import type { Comparison, ComparisonRow } from '#lab'

type Cell = string | number | undefined

/** Those that every comparison has. */
export const commonMeasures = ['rounds', 'delays', 'messages', 'bytes', 'signatures'] as const
const CASE = ['protocol', 'n', 'f', 'faulty', 'behavior'] as const

/** The common ones, and then any other that a protocol bounds. */
export function measuresOf(rows: readonly ComparisonRow[]): string[] {
  const bounded = rows.flatMap(({ bounds }) => bounds.map(({ measure }) => measure))
  return [...new Set([...commonMeasures, ...bounded])]
}

export function limitOn({ bounds }: ComparisonRow, measure: string): number | undefined {
  const limits = bounds.filter((bound) => bound.measure === measure).map(({ limit }) => limit)
  return limits.length === 0 ? undefined : Math.min(...limits)
}

/** Text that a spreadsheet would take for a formula gets a leading apostrophe. */
function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '')
  const text = printable(cell).replace(/^(?=\s*[=+\-@])/, "'")
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

function csv(lines: readonly (readonly Cell[])[]): string {
  return lines.map((cells) => `${cells.map(csvCell).join(',')}\r\n`).join('')
}

export function comparisonCsv({ rows }: Comparison): string {
  const measures = measuresOf(rows)
  const averaged = ['latency', ...measures]
  const header = [
    ...CASE,
    'verdict',
    ...measures.flatMap((name) => [name, `${name} bound`]),
    'latency',
    ...averaged.flatMap((name) => [`${name} mean`, `${name} deviation`]),
  ]
  const lines = rows.map((row) => [
    ...CASE.map((key) => row[key]),
    row.verdict,
    ...measures.flatMap((measure) => [row.stats[measure], limitOn(row, measure)]),
    row.stats.latency,
    ...averaged.flatMap((measure) => [row.spreads[measure]?.mean, row.spreads[measure]?.deviation]),
  ])
  return csv([header, ...lines])
}

export function runsCsv({ rows }: Comparison): string {
  const measures = ['latency', ...measuresOf(rows)]
  const lines = rows.flatMap((row) =>
    row.runs.map(({ seed, verdict, stats }) => [
      ...CASE.map((key) => row[key]),
      seed,
      verdict,
      ...measures.map((measure) => stats[measure]),
    ]),
  )
  return csv([[...CASE, 'seed', 'verdict', ...measures], ...lines])
}
