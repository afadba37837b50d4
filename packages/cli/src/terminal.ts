// Where a command's text goes. Text from users must have been through `printable` before it gets here.
import { Console } from 'node:console'
import { once } from 'node:events'
import { stripVTControlCharacters, styleText } from 'node:util'

type Style = 'bold' | 'dim' | 'green' | 'red' | 'yellow'

const REDRAW_MS = 100
const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu

function widthOf(text: string): number {
  const visible = stripVTControlCharacters(text).replace(/\p{M}/gu, '')
  return Array.from(visible).length + (visible.match(WIDE)?.length ?? 0)
}

/** Lines whose cells stand in columns. */
export function table(rows: readonly (readonly string[])[], indent = '  '): string[] {
  const widths: number[] = []
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, widthOf(cell))))
  const padded = (cell: string, i: number): string => cell + ' '.repeat((widths[i] ?? 0) - widthOf(cell))
  return rows.map((row) => (indent + row.map(padded).join('  ')).trimEnd())
}

export function plural(count: number, noun: string): string {
  // The first use of a locale takes 20 ms, and a small number needs none.
  const figure = count < 1000 ? String(count) : count.toLocaleString('en')
  return `${figure} ${noun}${count === 1 ? '' : 's'}`
}

/** A command that the user can paste into a shell. */
export function commandLine(...words: readonly string[]): string {
  const quoted = words.map((word) =>
    /^[\w./@:=,+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`,
  )
  return [process.env.npm_command ? 'npx hasse' : 'hasse', ...quoted].join(' ')
}

export class Terminal {
  readonly #json: boolean
  readonly #stream: NodeJS.WriteStream
  #drawnAt = -Infinity

  /** With `json`, stdout gets one document. All else, a plugin's `console.log` too, goes to stderr. */
  constructor({ json = false }: { readonly json?: boolean }) {
    this.#json = json
    this.#stream = json ? process.stderr : process.stdout
    if (json) globalThis.console = new Console(process.stderr)
  }

  style(style: Style, text: string): string {
    return this.#stream.isTTY && this.#stream.hasColors() ? styleText(style, text) : text
  }

  print(...lines: readonly string[]): void {
    this.clearProgress()
    this.#stream.write(lines.map((line) => `${line}\n`).join(''))
  }

  /** A command's answer, as a document if that was asked for and as lines otherwise. */
  answer(document: unknown, lines: () => readonly string[]): void {
    this.clearProgress()
    if (this.#json) process.stdout.write(`${JSON.stringify(document, null, 2)}\n`)
    else this.print(lines().join('\n'))
  }

  /** Resolves once the reader of stdout can take more, so that a stalled one does not fill the memory. */
  async taken(signal: AbortSignal): Promise<void> {
    if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain', { signal })
  }

  /** Aborts when a write finds that the reader of stdout, such as `head`, has gone. */
  readerGone(): AbortSignal {
    const gone = new AbortController()
    process.stdout.once('error', () => gone.abort())
    return gone.signal
  }

  /** One line that is redrawn in place, and only on a terminal. */
  progress(text: string): void {
    const { stderr } = process
    if (!stderr.isTTY || performance.now() < this.#drawnAt + REDRAW_MS) return
    this.#drawnAt = performance.now()
    stderr.write(`\r\x1b[2K${text.slice(0, (stderr.columns || 80) - 1)}`)
  }

  clearProgress(): void {
    if (this.#drawnAt > -Infinity) process.stderr.write('\r\x1b[2K')
    this.#drawnAt = -Infinity
  }
}
