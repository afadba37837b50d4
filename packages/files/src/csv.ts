// CSV as spreadsheets save it: RFC 4180, with a comma, a semicolon or a tab between cells.
import { errorAt } from './parse.js'

export interface CsvRow {
  /** On which it starts. */
  readonly line: number
  readonly cells: readonly string[]
}

const DELIMITERS = [',', ';', '\t']

/** The one that the first row has most of, outside quotes. */
function delimiterOf(text: string): string {
  const [first = ''] = text
    .slice(0, 65_536)
    .replace(/"[^"]*"/g, 'x')
    .replace(/^\s*\n/, '')
    .split('\n', 1)
  const count = (delimiter: string): number => first.split(delimiter).length
  return DELIMITERS.reduce((best, each) => (count(each) > count(best) ? each : best))
}

/** `text` has plain line feeds. Rows whose cells are all empty are left out. */
export function* csvRowsOf(path: string, text: string): Generator<CsvRow> {
  const [hint = '', named] = /^"?sep=(.)"?\n/i.exec(text) ?? []
  const delimiter = named ?? delimiterOf(text)
  let [at, line] = [hint.length, hint ? 2 : 1]
  function cell(): string {
    const start = at
    if (text[at] !== '"') {
      while (at < text.length && text[at] !== delimiter && text[at] !== '\n') at++
      return text.slice(start, at)
    }
    do at = text.indexOf('"', at + 1) + 1
    while (at > 0 && text[at] === '"')
    if (at === 0) throw errorAt(path, line, 'a quote is opened and never closed')
    const inside = text.slice(start + 1, at - 1)
    if (at < text.length && text[at] !== delimiter && text[at] !== '\n')
      throw errorAt(path, line, 'something follows a closing quote; inside quotes, write a quote twice')
    line += inside.split('\n').length - 1
    return inside.replaceAll('""', '"')
  }
  for (; at < text.length; line++) {
    const row = { line, cells: [cell()] }
    while (text[at++] === delimiter) row.cells.push(cell())
    if (row.cells.some((each) => each.trim() !== '')) yield row
  }
}
