import { parseList, parseNumber, parseText, unexpected } from './input.js'
import type { Lattice } from './lattice.js'

export type Member = string | number

/** Moves surrogates above the rest of UTF-16, where the code points that they stand for belong. */
function rank(codeUnit: number): number {
  return codeUnit >= 0xd800 && codeUnit <= 0xdfff ? codeUnit + 0x10000 : codeUnit
}

/** Numbers ascending, then strings by code point, which is also the order of their UTF-8 bytes. */
export function compareMembers(a: Member, b: Member): number {
  if (a === b) return 0
  if (typeof a === 'number') return typeof b === 'number' ? a - b : -1
  if (typeof b === 'number') return 1
  const shared = Math.min(a.length, b.length)
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return rank(a.charCodeAt(i)) - rank(b.charCodeAt(i))
  }
  return a.length - b.length
}

function isAscending(members: readonly Member[]): boolean {
  let previous: Member | undefined
  for (const member of members) {
    if (previous !== undefined && compareMembers(previous, member) >= 0) return false
    previous = member
  }
  return true
}

function union<M extends Member>(a: readonly M[], b: readonly M[]): readonly M[] {
  const merged: M[] = []
  let j = 0
  for (const left of a) {
    for (let right = b[j]; right !== undefined; right = b[++j]) {
      const order = compareMembers(right, left)
      if (order > 0) break
      if (order < 0) merged.push(right)
    }
    merged.push(left)
  }
  const whole = j < b.length ? merged.concat(b.slice(j)) : merged
  // Handing back an operand lets later comparisons stop at identity.
  if (whole.length === a.length) return a
  return whole.length === b.length ? b : whole
}

function isSubset(a: readonly Member[], b: readonly Member[]): boolean {
  if (a === b) return true
  if (a.length > b.length) return false
  let found = 0
  for (let i = 0; i < b.length && found < a.length; i++) if (b[i] === a[found]) found++
  return found === a.length
}

function setOf<M extends Member>(
  name: string,
  parseMember: (input: unknown) => M,
  exampleMember: (k: number) => M,
): Lattice<readonly M[]> {
  return {
    name,
    bottom: Object.freeze([]),
    join: union,
    leq: isSubset,
    parse(input) {
      const members = parseList(input, 'an array of set members', parseMember)
      return isAscending(members) ? members : [...new Set(members)].sort(compareMembers)
    },
    size: (value) => value.length,
    example: (k) => [exampleMember(k)],
  }
}

function parseMember(input: unknown): Member {
  if (typeof input === 'string') return parseText(input)
  if (Number.isSafeInteger(input)) return parseNumber(input)
  throw unexpected('a string or a safe integer', input)
}

function parseAmount(input: unknown): number {
  const amount = parseNumber(input)
  // The upper bound keeps every sum finite.
  if (amount < 0 || amount > Number.MAX_SAFE_INTEGER) throw unexpected('a number from 0 to 2^53 - 1', input)
  return amount
}

/** Strings and safe integers under union. */
export const set = setOf('set', parseMember, (k) => `v${k}`)

/** Numbers from 0 under union, so that their sum only grows. */
export const positiveSet = setOf('positive-set', parseAmount, (k) => k)
