import { expect, test } from 'vitest'
import { Lane } from '../dist/lane.js'

/** The heights of the batches that take these requests, which all wait at once. */
function heightsOf(...requests) {
  let height = 1
  const due = []
  const lane = new Lane({ after: (_, action) => due.push(action) }, () => lane.open(++height))
  const tickets = requests.map((commands) =>
    lane.submit(commands.map((text) => ({ text, weight: { signed: 16, heaviest: 1536 }[text] ?? 1 }))),
  )
  lane.open(height)
  for (const action of due) action()
  return tickets.map((ticket) => ticket.height)
}

test('a batch above a closing cut is sealed again, and one under it is not', () => {
  const sealed = []
  const lane = new Lane({ after: (_, action) => action() }, (payload, height) =>
    sealed.push([height, String(payload)]),
  )
  const ticket = lane.submit([{ text: '1', weight: 1 }])
  lane.open(5)
  lane.restart(4)
  expect(ticket.height).toBe(Infinity)
  lane.open(5)
  lane.restart(5)
  lane.open(6)
  expect([ticket.height, sealed]).toEqual([
    5,
    [
      [5, '[1]'],
      [5, '[1]'],
    ],
  ])
})

test('a batch takes a weight of 2,048, and a heavier request goes into several', () => {
  const half = Array(1024).fill('0')
  expect(heightsOf(half, half, Array(65).fill('0'))).toEqual([1, 1, 2])
  expect(heightsOf(Array(128).fill('signed'))).toEqual([1])
  expect(heightsOf(Array(257).fill('signed'))).toEqual([3])
})

test('a light request goes ahead of heavy ones', () => {
  const heavy = Array(4096).fill('0')
  expect(heightsOf(heavy, heavy, ['0'])).toEqual([3, 5, 1])
})

test('a batch takes 1 MiB with its brackets and commas, and leaves one more byte to the next', () => {
  const most = ['1'.repeat(2 ** 20 - '[,1]'.length)]
  expect(heightsOf(most, ['1'])).toEqual([1, 1])
  expect(heightsOf(most, ['11'])).toEqual([2, 1])
})

test('the heaviest command gets into a batch, however many light requests wait', () => {
  const light = Array(40).fill(Array(64).fill('0'))
  const [heaviest] = heightsOf(['heaviest'], ...light)
  expect(heaviest).toBe(1)
})
