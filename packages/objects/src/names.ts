// An object in a space goes by a qualified name: a control character, the space's key and its own name. No caller can give
// such a name, since names hold no control character.
import { objectLimits } from './limits.js'
import { ObjectError } from './object-type.js'
import type { ObjectName } from './rows.js'

// eslint-disable-next-line no-control-regex -- the mark of a qualified name
const QUALIFIER = /^\x01[0-9a-f]{64}/
/** No name outside a space sorts before this, and every qualified one does. */
export const FIRST_PLAIN_NAME = '\x02'

export function qualifiedName(name: string, space: string | undefined): string {
  return space === undefined ? name : `\x01${space}${name}`
}

export function qualified({ type, name, space }: ObjectName): ObjectName {
  return { type, name: qualifiedName(name, space) }
}

export function bareName(name: string): string {
  return name.replace(QUALIFIER, '')
}

export function checkName(what: string, name: unknown): string {
  if (typeof name !== 'string' || name === '') throw new ObjectError(`${what} must be a non-empty string`)
  if (name.length > objectLimits.nameLength) {
    throw new ObjectError(`${what} is over ${objectLimits.nameLength} characters long`)
  }
  if (/[\p{Cc}\p{Cs}]/u.test(name))
    throw new ObjectError(`${what} has a control character or a lone surrogate`)
  return name
}
