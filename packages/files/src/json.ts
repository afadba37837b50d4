import { quoted } from '#core'
import { fileLimits } from './limits.js'

export interface Flaw {
  readonly offset: number
  readonly problem: string
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let slashes = 0
    while (text[end - 1 - slashes] === '\\') slashes++
    if (slashes % 2 === 0) return end
  }
  return text.length
}

/** What `JSON.parse` lets through: deep nesting, and a repeated key, which two readers may take differently. */
export function flawOf(json: string): Flaw | undefined {
  const open: Set<string>[] = []
  let string = '""'
  for (let offset = 0; offset < json.length; offset++) {
    const mark = json[offset]
    if (mark === '"') string = json.slice(offset, (offset = endOfString(json, offset)) + 1)
    else if (mark === '}' || mark === ']') open.pop()
    else if ((mark === '{' || mark === '[') && open.push(new Set()) > fileLimits.depth) {
      return { offset, problem: `this nests over ${fileLimits.depth} levels deep` }
    } else if (mark === ':') {
      const key = JSON.parse(string) as string
      if (open.at(-1)?.has(key)) return { offset, problem: `the key ${quoted(key)} is given twice; keep one` }
      open.at(-1)?.add(key)
    }
  }
  return undefined
}
