import { expect, test } from 'vitest'
import { Lane } from '../dist/lane.js'

/** The heights of the batches that take these requests, which all wait at once. */
function heightsOf(...requests) {
  let height = 1
  const lane = new Lane({ after: (_, action) => setImmediate(action) }, () => lane.open(++height))
  const heights = Promise.all(requests.map((commands) => lane.submit(commands)))
  lane.open(height)
  return heights
}

test('a batch takes 8,192 commands, and leaves one more to the next', async () => {
  const half = Array(4096).fill('0')
  expect(await heightsOf(half, half, ['0'])).toEqual([1, 1, 2])
})

test('a batch takes 1 MiB with its brackets and commas, and leaves one more byte to the next', async () => {
  const most = ['1'.repeat(2 ** 20 - '[,1]'.length)]
  expect(await heightsOf(most, ['1'])).toEqual([1, 1])
  expect(await heightsOf(most, ['11'])).toEqual([1, 2])
})
