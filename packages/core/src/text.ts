/** Controls, line separators and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu

/** Text that a terminal shows rather than obeys. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** The same, with its line breaks kept. */
export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n')
}

/** Every part takes a character, so those past `maxParts` are never seen, however deep the value. */
function textOf(value: unknown, maxParts: number): string {
  if (value === undefined) return 'nothing'
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`
  if (typeof value === 'number') return String(value)
  if (maxParts === Infinity || typeof value === 'string') return JSON.stringify(value)
  let parts = 0
  try {
    return JSON.stringify(value, (_, part: unknown) => {
      if (part === undefined || ++parts > maxParts) return undefined
      return typeof part === 'bigint' ? `${part}n` : part
    })
  } catch {
    return 'a value that contains itself'
  }
}

/** A value as it is quoted in a message: JSON, on one line, and cut short if long. */
export function quoted(value: unknown, maxLength = 120): string {
  const text = textOf(value, maxLength)
  return printable(text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text)
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j)
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1)
      next.push(Math.min(replace, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1))
    }
    row = next
  }
  return row[b.length] ?? 0
}

/** The mend for an unknown word: the nearest known one if there is any, and otherwise all of them. */
export function suggestion(word: string, known: readonly string[]): string {
  const typed = word.slice(0, 200).normalize('NFKC').toLowerCase()
  const [nearest] = known
    .map((name) => ({ name, distance: editDistance(typed, name.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance)
  if (nearest === undefined) return 'remove it'
  if (nearest.distance <= Math.min(2, Math.ceil(typed.length / 2)))
    return `did you mean ${quoted(nearest.name)}?`
  return `use one of ${printable(known.join(', '))}`
}
