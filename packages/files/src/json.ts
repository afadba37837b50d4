// JSON as text: where things are, what `JSON.parse` should not have let through, and how it is laid out.
import { type Path, quoted } from '#core'
import { fileLimits } from './limits.js'
import { roundingOf } from './number.js'

export interface Flaw {
  readonly offset: number
  readonly problem: string
}

export const TOO_DEEP = `this nests over ${fileLimits.depth} levels deep`

export function repeatedKey(key: string): string {
  return `the key ${quoted(key)} is given twice; keep one`
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let slashes = 0
    while (text[end - 1 - slashes] === '\\') slashes++
    if (slashes % 2 === 0) return end
  }
  return text.length
}

const NUMBER = /[\d.]+(?:e[-+]?\d+)?/iy
/** A double holds any decimal of this many digits. */
const EXACT_DIGITS = 15

/**
 * The punctuation, with its key for a colon, and the mark `#` with the text of each number that may not fit a double.
 * Ends quietly at a key that is no string, which leaves it to the parser to say what is wrong.
 */
function* marksIn(json: string): Generator<{ mark: string; offset: number; key: string }> {
  let string = ''
  for (let offset = 0; offset < json.length; offset++) {
    const mark = json.charAt(offset)
    if (mark === '"') string = json.slice(offset, (offset = endOfString(json, offset)) + 1)
    else if (mark === ':') {
      let key: string
      try {
        key = JSON.parse(string) as string
      } catch {
        return
      }
      string = ''
      yield { mark, offset, key }
    } else if (mark === ',' || mark === '[' || mark === ']' || mark === '{' || mark === '}') {
      string = ''
      yield { mark, offset, key: '' }
    } else if (mark >= '0' && mark <= '9') {
      NUMBER.lastIndex = offset
      const [digits = mark] = NUMBER.exec(json) ?? []
      if (digits.length > EXACT_DIGITS || /e/i.test(digits))
        yield { mark: '#', offset, key: json[offset - 1] === '-' ? `-${digits}` : digits }
      offset += digits.length - 1
    }
  }
}

/** Deep nesting, more values than memory holds, a number that would be rounded, or a key given twice. */
export function flawOf(json: string, maxValues: number = fileLimits.values): Flaw | undefined {
  const open: (Set<string> | undefined)[] = []
  let values = 1
  for (const { mark, offset, key } of marksIn(json)) {
    if (mark === '}' || mark === ']') open.pop()
    else if (mark === '#') {
      const problem = roundingOf(key)
      if (problem) return { offset, problem }
    } else if (mark === ':') {
      if (open.at(-1)?.has(key)) return { offset, problem: repeatedKey(key) }
      open.at(-1)?.add(key)
    } else if (++values > maxValues) return { offset, problem: `this has over ${maxValues} values` }
    else if (mark !== ',' && open.push(mark === '{' ? new Set() : undefined) > fileLimits.depth) {
      return { offset, problem: TOO_DEEP }
    }
  }
  return undefined
}

/** Where a place begins in valid JSON or, if it is missing, the nearest thing around it. */
export function offsetOf(json: string, place: Path): number | undefined {
  const here: (string | number)[] = []
  let [depth, found] = [0, -1]
  for (const { mark, offset, key } of marksIn(json)) {
    if (mark === '#') continue
    const step = here.at(-1)
    if (mark === '}' || mark === ']') here.pop()
    else if (mark === '{' || mark === '[') here.push(mark === '[' ? 0 : '')
    else if (mark === ':') here[here.length - 1] = key
    else if (typeof step === 'number') here[here.length - 1] = step + 1
    if (here.length > depth && here.every((part, i) => part === place[i]))
      [depth, found] = [here.length, offset]
  }
  if (found < 0) return undefined
  return json[found] === ':' ? found : found + 1 + json.slice(found + 1).search(/\S/)
}

/** The form in which JSON files are written. */
export function jsonText(data: unknown): string {
  return `${JSON.stringify(data, null, 2)}\n`
}
