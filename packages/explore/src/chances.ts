// The distributions that a search draws from.
import type { Random } from '#lattice'

/** A whole number that is as likely to have one digit as two or three. */
export function magnitude(random: Random, low: number, high: number): number {
  return Math.min(high, Math.floor((low + 1) * ((high + 2) / (low + 1)) ** random.next()) - 1)
}

/** The longest time that a search draws, in milliseconds. A message that nobody holds takes about one. */
export const LONGEST = 1000

/** Pauses, holds and periods interlock only if they are alike in length, so many are as long as a few exchanges. */
export function duration(random: Random): number {
  return random.chance(0.4) ? magnitude(random, 15, 60) : magnitude(random, 1, LONGEST)
}

export function drawSeed(random: Random): number {
  return random.int(1, 999_999)
}

export function drawPattern(random: Random): number {
  return random.int(1, 9999)
}

export function weighted<T>(random: Random, choices: readonly (readonly [item: T, weight: number])[]): T {
  let left = random.next() * choices.reduce((sum, [, weight]) => sum + weight, 0)
  const [item] = choices.find(([, weight]) => (left -= weight) < 0) ?? random.pick(choices)
  return item
}

/** At least one of the items and, if there are several, not all, in their own order. One alone is the likeliest. */
export function someOf<T>(random: Random, items: readonly T[]): T[] {
  const count = random.chance(0.4) ? 1 : random.int(1, Math.max(1, items.length - 1))
  const kept = random.shuffled(items).slice(0, count)
  return items.filter((item) => kept.includes(item))
}

export function several<T>(count: number, draw: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => draw(index))
}
