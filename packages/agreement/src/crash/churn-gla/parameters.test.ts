import { expect, test } from 'vitest'
import { atLeast, checkParameters } from './parameters.js'

function check(churn, crashes, joinQuorum, quorum, { n = 100, f = 0, minPeers = 2 } = {}) {
  const members = Array.from({ length: n }, () => ({}))
  return () => checkParameters({ f, members, options: { churn, crashes, joinQuorum, quorum, minPeers } })
}

test.each([
  [0, 0.21, 0.79, 0.79],
  [0.04, 0.01, 0.77, 0.8],
  [0.03, 0.05, 0.78, 0.8],
  [0.02, 0.1, 0.78, 0.79],
])('churn %d and crashes %d allow quorums of %d and %d', (...shares) => {
  expect(check(...shares)).not.toThrow()
})

test.each([
  [check(0, 0.22, 0.78, 0.78), 'no quorum is both safe and live'],
  [check(0.04, 0.02, 0.77, 0.79), 'no quorum is both safe and live'],
  [check(0.05, 0, 0.7, 0.77), 'no quorum is both safe and live'],
  [check(1, 1, 1, 1), 'no quorum is both safe and live'],
  [check(0, 0.21, 0.79, 0.790001), 'quorum must be above 0.765822 and at most 0.79,'],
  [check(0.04, 0.01, 0.77, 0.78), 'quorum must be above 0.7801'],
  [check(0, 0.21, 0.790001, 0.79), 'joinQuorum must be above 0.21 and at most 0.79,'],
  [check(0, 0.21, 0.3, 0.79), 'minPeers must be at least 12'],
  [check(0, 0.21, 0.79, 0.7899999), 'over 6 decimal places'],
  [check(0, 0.21, 0.79, 0.79, { n: 1 }), 'below minPeers'],
  [check(0.03, 0.05, 0.78, 0.8, { n: 19, f: 1 }), '19 peers tolerate 0 faults'],
])('bad parameters are refused (%#)', (attempt, message) => expect(attempt).toThrow(message))

test('a share is rounded without the errors of floating point', () => {
  expect([atLeast(0.79, 100), atLeast(0.79, 5), atLeast(0.55, 100)]).toEqual([79, 4, 55])
})
