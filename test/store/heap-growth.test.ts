// The rule by which the soak tells a leak.
import { expect, test } from 'vitest'
import { Random } from '#lattice'
import { heapGrowth } from '../../scripts/bench/heap-growth.js'

/** As a replica's heap looks: 26 MiB, a cycle of 6 more, some jitter, and now and then a spike. */
function soak(minutes, growth, cycleSeconds = 75) {
  const random = new Random(1)
  return Array.from({ length: 300 }, (_, i) => {
    const seconds = (minutes * 60 * (i + 1)) / 300
    const noise =
      6 * ((seconds / cycleSeconds) % 1) + random.int(0, 100) / 100 + (random.chance(0.03) ? 30 : 0)
    return { seconds, mib: 26 + noise + growth(seconds) }
  })
}

test.each([
  ['a flat heap', 10, () => 0, true],
  ['a cache that fills', 10, (seconds) => Math.min(64, seconds / 3), true],
  ['a cache that fills ever more slowly', 10, (seconds) => 64 * (1 - Math.exp(-seconds / 60)), true],
  ['15% every 200 s', 10, (seconds) => 26 * (1.15 ** (seconds / 200) - 1), false],
  ['40 MiB an hour', 10, (seconds) => (40 * seconds) / 3600, false],
  ['a flat heap', 60, () => 0, true],
  ['6 MiB an hour', 60, (seconds) => (6 * seconds) / 3600, false],
  ['too short a run', 2, (seconds) => seconds, undefined],
])('%s, over %i minutes', (_, minutes, growth, holds) => {
  expect(heapGrowth(soak(minutes, growth)).holds).toBe(holds)
})

test.each([30, 50, 90, 120, 150])('a cycle of %i s is no leak', (cycleSeconds) => {
  expect(heapGrowth(soak(10, () => 0, cycleSeconds)).holds).toBe(true)
})
