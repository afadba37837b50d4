import { expect, test } from 'vitest'
import { socketBudget } from '../dist/socket-budget.js'

test.each([
  [4, 256, { handshakes: 44, connections: 102, watches: 51 }],
  [4, 1024, { handshakes: 236, connections: 678, watches: 339 }],
  [4, 8558, { handshakes: 256, connections: 8192, watches: 1024 }],
  [64, 310, { handshakes: 64, connections: 16, watches: 8 }],
  [64, Infinity, { handshakes: 256, connections: 8192, watches: 1024 }],
])('the sockets of one of %i replicas that may open %d files', (replicas, limit, budget) => {
  expect(socketBudget(replicas, limit)).toEqual(budget)
})

test('one file too few is refused', () => {
  expect(() => socketBudget(4, 255)).toThrow(/may open 255 files.* at least 256/)
  expect(() => socketBudget(64, 309)).toThrow(/may open 309 files.* at least 310/)
})
