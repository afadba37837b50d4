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

export function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let slashes = 0
    while (text[end - 1 - slashes] === '\\') slashes++
    if (slashes % 2 === 0) return end
  }
  return text.length
}

const NUMBER = /[\d.]+(?:e[-+]?\d+)?/iy
/** A double holds any number that is written in so few characters, unless its exponent has three digits. */
const [EXACT_LENGTH, LONG_EXPONENT] = [15, /e[-+]?\d{3}/i]

/**
 * Visits the punctuation, with its key for a colon, and under the mark `#` each number that may not fit a double, until a
 * visit gives something. It ends quietly at a key that is no string, which leaves it to the parser to say what is wrong.
 */
function findMark<T>(
  json: string,
  visit: (mark: string, offset: number, text: string) => T | undefined,
): T | undefined {
  let [string, found] = ['', undefined as T | undefined]
  for (let offset = 0; offset < json.length && found === undefined; offset++) {
    const mark = json.charAt(offset)
    if (mark === '"') string = json.slice(offset, (offset = endOfString(json, offset)) + 1)
    else if (mark === ':') {
      const key = keyOf(string)
      if (key === undefined) break
      string = ''
      found = visit(mark, offset, key)
    } else if (mark === ',' || mark === '[' || mark === ']' || mark === '{' || mark === '}') {
      string = ''
      found = visit(mark, offset, '')
    } else if (mark >= '0' && mark <= '9') {
      NUMBER.lastIndex = offset
      NUMBER.test(json)
      const digits = json.slice(offset, NUMBER.lastIndex)
      if (digits.length > EXACT_LENGTH || (digits.length > 4 && LONG_EXPONENT.test(digits)))
        found = visit('#', offset, json[offset - 1] === '-' ? `-${digits}` : digits)
      offset += digits.length - 1
    }
  }
  return found
}

function keyOf(string: string): string | undefined {
  if (string.length > 1 && !string.includes('\\')) return string.slice(1, -1)
  try {
    return JSON.parse(string) as string
  } catch {
    return undefined
  }
}

/** Deep nesting, more values than memory holds, a number that would be rounded, or a key given twice. */
export function flawOf(json: string, maxValues: number = fileLimits.values): Flaw | undefined {
  /** For each open list or object, the keys that it has so far. */
  const open: (Set<string> | undefined)[] = []
  let values = 1
  function problemAt(mark: string, text: string): string | undefined {
    if (mark === '#') return roundingOf(text)
    if (mark === '}' || mark === ']') open.pop()
    else if (mark === ':') {
      const keys = (open[Math.max(0, open.length - 1)] ??= new Set())
      if (keys.has(text)) return repeatedKey(text)
      keys.add(text)
    } else if (++values > maxValues) return `this has over ${maxValues} values`
    else if (mark !== ',' && open.push(undefined) > fileLimits.depth) return TOO_DEEP
    return undefined
  }
  return findMark(json, (mark, offset, text) => {
    const problem = problemAt(mark, text)
    return problem === undefined ? undefined : { offset, problem }
  })
}

/** Where a place begins in valid JSON or, if it is missing, the nearest thing around it. */
export function offsetOf(json: string, place: Path): number | undefined {
  const here: (string | number)[] = []
  let [depth, found] = [0, -1]
  findMark(json, (mark, offset, key) => {
    const step = here.at(-1)
    if (mark === '}' || mark === ']') here.pop()
    else if (mark === '{' || mark === '[') here.push(mark === '[' ? 0 : '')
    else if (mark === ':') here[here.length - 1] = key
    else if (mark === ',' && typeof step === 'number') here[here.length - 1] = step + 1
    if (here.length > depth && here.every((part, i) => part === place[i]))
      [depth, found] = [here.length, offset]
  })
  if (found < 0) return undefined
  return json[found] === ':' ? found : found + 1 + json.slice(found + 1).search(/\S/)
}

/** The form in which JSON files are written. */
export function jsonText(data: unknown): string {
  return `${JSON.stringify(data, null, 2)}\n`
}
