// The one place where the bytes of a user's file become text and JSON. It runs in a browser too.
import { InputError, type Path, printable } from '#core'
import { flawOf } from './json.js'

export interface Document {
  readonly path: string
  readonly data: unknown
  lineOf?(place: Path): number | undefined
}

export function errorAt(path: string, line: number | undefined, problem: string): InputError {
  return new InputError(printable(`${path}${line === undefined ? '' : `:${line}`}: ${problem}`))
}

export function lineAt(text: string, offset: number | undefined): number | undefined {
  if (offset === undefined) return undefined
  let line = 1
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) line++
  return line
}

/** A byte-order mark says; without one, the zero half of a first ASCII character gives UTF-16 away. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8'
}

export function misencoded(path: string, line: number | undefined, encoding: string): InputError {
  return errorAt(path, line, `this is not valid ${encoding.toUpperCase()}; save the file as UTF-8`)
}

/** UTF-8 or UTF-16, with or without a mark. Every line ends in a plain line feed afterwards. */
export function decodeText(path: string, bytes: Uint8Array): string {
  const encoding = encodingOf(bytes)
  let text: string
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    const lossy = new TextDecoder(encoding).decode(bytes)
    throw misencoded(path, lineAt(lossy, lossy.indexOf('\ufffd')), encoding)
  }
  if (text.includes('\0'))
    throw new InputError(`${printable(path)} is not UTF-8 or UTF-16 text; save it as UTF-8`)
  return text.replace(/\r\n?/g, '\n')
}

/** V8 gives either a position, or an excerpt that begins ten characters before the unexpected one. */
function offsetIn(text: string, { message }: SyntaxError): number | undefined {
  const [, token = '', cut, excerpt] = /^Unexpected token '(.)', (\.\.\.)?"(.*)"/s.exec(message) ?? []
  if (excerpt !== undefined) return cut ? text.indexOf(excerpt) + 10 : text.indexOf(token)
  const position = / at position (\d+)/.exec(message)?.[1]
  return position === undefined ? undefined : Number(position)
}

export function parseJson(path: string, text: string, maxValues?: number): unknown {
  if (text.trim() === '') throw errorAt(path, undefined, 'the file is empty')
  try {
    const flaw = flawOf(text, maxValues)
    if (flaw) throw errorAt(path, lineAt(text, flaw.offset), flaw.problem)
    return JSON.parse(text)
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
    throw errorAt(path, lineAt(text, offsetIn(text, error)), `this is not JSON: ${error.message}`)
  }
}
