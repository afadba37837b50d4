import { expect, test } from 'vitest'
import { Mutex } from '../dist/mutex.js'

test('waiters go by rank, and one that gives up leaves at once', async () => {
  const [mutex, order, leaving] = [new Mutex(), [], new AbortController()]
  let release
  const first = mutex.run(() => new Promise((resolve) => (release = resolve)))
  const [high, gone, low] = [3, 2, 1].map((rank) =>
    mutex.run(async () => order.push(rank), rank, rank === 2 ? leaving.signal : undefined),
  )
  leaving.abort(new Error('gone'))
  await expect(gone).rejects.toThrow('gone')
  release()
  await Promise.all([first, high, low])
  expect(order).toEqual([1, 3])
})
