import { pino } from 'pino'
import { expect, onTestFinished, test, vi } from 'vitest'
import { serverLimits } from '../dist/limits.js'
import { PeerLog } from '../dist/peer-log.js'

test('each window has ten lines of each kind, and then a count of the rest with the state of the link', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const lines = []
  const log = new PeerLog(pino({}, { write: (line) => lines.push(JSON.parse(line)) }), 'p2')
  for (let window = 0; window < 2; window++) {
    for (let i = 0; i <= 100; i++) log.state(i % 2 === 0)
    for (let i = 0; i < 15; i++) log.fault('bad-sequence')
    expect(lines.splice(0).map(({ fault }) => fault !== undefined)).toEqual([
      ...Array(10).fill(false),
      ...Array(10).fill(true),
    ])
    vi.advanceTimersByTime(serverLimits.peerLogMs)
    expect(lines.splice(0)).toMatchObject([
      { peer: 'p2', lines: 96, up: true, faults: { 'bad-sequence': 5 } },
    ])
  }
  log.state(false)
  vi.advanceTimersByTime(serverLimits.peerLogMs)
  expect(lines).toMatchObject([{ msg: 'link down' }])
})
