import { expect, onTestFinished, test, vi } from 'vitest'
import { serverLimits } from '../dist/limits.js'
import { Throttle } from '../dist/throttle.js'

/** How many messages get through from peers that would send so many in each window. */
function admitted(rates, prepare = () => {}, windows = 100) {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const paused = new Set()
  const throttle = new Throttle(
    { pause: (peer) => paused.add(peer), resume: (peer) => paused.delete(peer) },
    1,
  )
  prepare(throttle)
  const counts = rates.map(() => 0)
  for (let window = 0; window < windows; window++) {
    for (const [peer, rate] of rates.entries()) {
      for (let i = 0; i < rate && !paused.has(peer); i++, counts[peer]++) throttle.charge(peer, 0)
    }
    vi.advanceTimersByTime(serverLimits.throttleWindowMs)
  }
  vi.runAllTimers()
  expect([...paused]).toEqual([])
  return counts
}

test('peers that are all busy are soon let through in full', () => {
  for (const count of admitted([1000, 1000, 1000])) expect(count).toBeGreaterThan(96_000)
})

test('a flood is held to a multiple of what the others send, and they lose nothing', () => {
  const [first, second, flooder] = admitted([20, 20, 100_000])
  expect([first, second]).toEqual([2000, 2000])
  expect(flooder).toBeLessThan(5 * first)
})

test('a peer that is known to be faulty gets little more than the others', () => {
  const [first, , flooder] = admitted([20, 20, 100_000], (throttle) => throttle.distrust(2))
  expect(flooder).toBeLessThan(1.3 * first)
})

test('a faulty peer that floods without a break is left one message in a window', () => {
  const distrust = (throttle) => throttle.distrust(2)
  const [, , early] = admitted([20, 20, 100_000], distrust)
  const [first, , all] = admitted([20, 20, 100_000], distrust, 200)
  expect([first, all - early]).toEqual([4000, 100])
})

test('a faulty peer that keeps pace with the others loses only its first burst', () => {
  const [first, , liar] = admitted([20, 20, 20], (throttle) => throttle.distrust(2))
  expect(liar).toBeGreaterThan(0.95 * first)
})

test.each([
  ['batch', ['batch/1', 'batch/2', 'batch/3'], false],
  ['batch', ['batch/1', 'batch/1'], true],
  ['proof', [null], true],
  ['supply', [null], true],
])('a peer that is sent a large %s in the slots %j is paused: %s', (type, slots, paused) => {
  const links = { pause: vi.fn(), resume: vi.fn() }
  const throttle = new Throttle(links, 1)
  for (const slot of slots) throttle.sending(0, { slot, message: { type } }, 2 ** 20)
  throttle.stop()
  expect(links.pause.mock.calls).toEqual(paused ? [[0]] : [])
})
