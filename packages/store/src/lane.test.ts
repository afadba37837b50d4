import { expect, test } from 'vitest'
import { Lane } from '../dist/lane.js'

/** The heights of the batches that take these requests, which all wait at once. */
function heightsOf(...requests) {
  let height = 1
  const lane = new Lane({ after: (_, action) => setImmediate(action) }, () => lane.open(++height))
  const heights = Promise.all(
    requests.map((commands) =>
      lane.submit(commands.map((text) => ({ text, weight: { signed: 16, heaviest: 1536 }[text] ?? 1 }))),
    ),
  )
  lane.open(height)
  return heights
}

test('a batch takes a weight of 2,048, and a heavier request goes into several', async () => {
  const half = Array(1024).fill('0')
  expect(await heightsOf(half, half, Array(65).fill('0'))).toEqual([1, 1, 2])
  expect(await heightsOf(Array(128).fill('signed'))).toEqual([1])
  expect(await heightsOf(Array(257).fill('signed'))).toEqual([3])
})

test('a light request goes ahead of heavy ones', async () => {
  const heavy = Array(4096).fill('0')
  expect(await heightsOf(heavy, heavy, ['0'])).toEqual([3, 5, 1])
})

test('a batch takes 1 MiB with its brackets and commas, and leaves one more byte to the next', async () => {
  const most = ['1'.repeat(2 ** 20 - '[,1]'.length)]
  expect(await heightsOf(most, ['1'])).toEqual([1, 1])
  expect(await heightsOf(most, ['11'])).toEqual([2, 1])
})

test('the heaviest command gets into a batch, however many light requests wait', async () => {
  const light = Array(40).fill(Array(64).fill('0'))
  const [heaviest] = await heightsOf(['heaviest'], ...light)
  expect(heaviest).toBe(1)
})
