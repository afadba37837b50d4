// Values on the command line, held to the rules for JSON in a file.
import { InputError, isRecord } from '#core'
import { flawOf } from '#files'
import type { Json } from '#lattice'

/** `what` names the argument in an error. */
export function jsonOrText(what: string, text: string): Json {
  let value: Json
  try {
    value = JSON.parse(text) as Json
  } catch {
    if (/^\s*[[{"]/.test(text)) throw new InputError(`${what} starts as JSON does, but is not JSON`)
    return text
  }
  const flaw = flawOf(text)
  if (!flaw) return value
  const example = typeof value === 'number' ? `: '"${text.trim().slice(0, 40)}"'` : ''
  throw new InputError(`in ${what}, ${flaw.problem}${example}`)
}

export function jsonObject(what: string, text: string): Readonly<Record<string, Json>> {
  const value = jsonOrText(what, text)
  if (isRecord(value)) return value
  throw new InputError(`give ${what} as a JSON object`)
}
