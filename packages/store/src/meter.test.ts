import { expect, test } from 'vitest'
import { storeLimits } from '../dist/limits.js'
import { pauseAfter } from '../dist/meter.js'

test.each([
  [4, 0],
  [14, 30],
  [40, 108],
  [100, 1008],
  [10_000, 2000],
])('work of %i ms is followed by a pause of %i ms', (work, pause) => {
  expect(pauseAfter(work, storeLimits)).toBe(pause)
})
