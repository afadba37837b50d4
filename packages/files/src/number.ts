// Numbers that a double cannot hold. Parsers round them without a word, which turns an id or an amount into another.

/** The significant digits of a decimal and the place of its point, so that `1.50e3` and `1500` give the same. */
function canonical(decimal: string): { readonly digits: string; readonly point: number } {
  const [, whole = '', fraction = '', exponent = '0'] = /^[-+]?(\d*)\.?(\d*)(?:e(.*))?$/i.exec(decimal) ?? []
  const all = whole + fraction
  const first = all.search(/[1-9]/)
  if (first < 0) return { digits: '', point: 0 }
  let end = all.length
  while (all[end - 1] === '0') end--
  return { digits: all.slice(first, end), point: whole.length - first + Number(exponent) }
}

function isKept(text: string, number: number): boolean {
  if (!Number.isFinite(number)) return false
  if (/^0[xo]/.test(text)) return Number.isSafeInteger(number)
  const { digits, point } = canonical(text)
  const equals = (printed: string): boolean => {
    const other = canonical(printed)
    return other.digits === digits && other.point === point
  }
  if (equals(String(number))) return true
  // Other languages print more digits of a fraction than they need to, such as 0.10000000000000001 for 0.1.
  return !Number.isInteger(number) && digits.length <= 100 && equals(number.toPrecision(digits.length))
}

/** What is wrong with a number as JSON or YAML writes it, if it would come back as another. */
export function roundingOf(text: string): string | undefined {
  const number = Number(text)
  if (Number.isNaN(number) || isKept(text, number)) return undefined
  const shown = text.length > 40 ? `${text.slice(0, 39)}…` : text
  return `the number ${shown} would be rounded to ${number}; put it in quotes, as a string`
}
