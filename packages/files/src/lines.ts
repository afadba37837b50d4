// Files of JSON lines, which may be larger than memory.
import { createReadStream } from 'node:fs'
import { InputError, linesOf, LongLineError } from '#core'
import { flawOf } from './json.js'
import { fileLimits } from './limits.js'
import { encodingOf, errorAt, misencoded } from './parse.js'
import { describeFailure, tooLarge } from './text.js'

async function* piecesOf(path: string, maxBytes: number): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined
  let length = 0
  try {
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>) {
      if ((length += chunk.length) > maxBytes) throw tooLarge(path, maxBytes)
      decoder ??= new TextDecoder(encodingOf(chunk), { fatal: true })
      yield decoder.decode(chunk, { stream: true })
    }
  } catch (error) {
    if (decoder && error instanceof TypeError) throw misencoded(path, undefined, decoder.encoding)
    throw error instanceof InputError ? error : describeFailure('read', path, error)
  }
}

/** Each line with its number, and with its line feed unless the file ends without one. */
export async function* linesIn(
  path: string,
  maxBytes = Infinity,
): AsyncGenerator<readonly [text: string, line: number]> {
  let line = 1
  try {
    for await (const text of linesOf(piecesOf(path, maxBytes), fileLimits.lineLength)) yield [text, line++]
  } catch (error) {
    throw error instanceof LongLineError ? errorAt(path, line, error.message) : error
  }
}

export interface LineOptions {
  readonly maxBytes?: number
  /** Whether to hold each line to the limits of a JSON file, which takes as long again as parsing it. */
  readonly strict?: boolean
}

/** Blank lines are skipped. So is a broken last line with no end, since a crash cuts a log short that way. */
export async function eachJsonLine(
  path: string,
  take: (value: unknown, line: number) => void,
  { maxBytes = Infinity, strict = false }: LineOptions = {},
): Promise<void> {
  for await (const [text, line] of linesIn(path, maxBytes)) {
    if (text.trim() === '') continue
    const flaw = strict && flawOf(text)
    if (flaw) throw errorAt(path, line, flaw.problem)
    let value: unknown
    try {
      value = JSON.parse(text)
    } catch {
      if (line > 1 && !text.endsWith('\n')) return
      throw errorAt(path, line, 'this is not a line of JSON')
    }
    take(value, line)
  }
}

export async function readJsonLines(path: string, maxBytes?: number): Promise<unknown[]> {
  const values: unknown[] = []
  await eachJsonLine(
    path,
    (value, line) => {
      if (values.push(value) > fileLimits.values)
        throw errorAt(path, line, `this has over ${fileLimits.values} values`)
    },
    { maxBytes, strict: true },
  )
  return values
}
