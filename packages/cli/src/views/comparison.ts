import { printable } from '#core'
import type { Comparison, ComparisonRow } from '#lab'
import { commonMeasures, limitOn, spreadText } from '#report'
import { table, type Terminal } from '../terminal.js'

function cellOf(row: ComparisonRow, measure: string): string {
  const [value, limit] = [row.stats[measure], limitOn(row, measure)]
  if (value === undefined) return '-'
  return `${value.toLocaleString('en')}${limit === undefined ? '' : ` (≤ ${limit.toLocaleString('en')})`}`
}

export function comparisonView({ rows }: Comparison, markdown: boolean, terminal: Terminal): string[] {
  const header = ['protocol', 'n', 'f', 'faulty', ...commonMeasures, 'mean latency, ms', 'verdict']
  const cells = rows.map((row) => [
    printable(row.protocol),
    ...[row.n, row.f, row.faulty].map(String),
    ...commonMeasures.map((measure) => cellOf(row, measure)),
    row.spreads.latency ? spreadText(row.spreads.latency) : '-',
    row.verdict,
  ])
  if (!markdown) return table([header.map((cell) => terminal.style('dim', cell)), ...cells], '')
  const lineOf = (row: readonly string[]): string =>
    `| ${row.map((cell) => cell.replace(/[\\|<[*_`]/g, '\\$&')).join(' | ')} |`
  return [header, header.map(() => '---'), ...cells].map(lineOf)
}
