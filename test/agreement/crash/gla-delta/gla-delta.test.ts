import { expect, test } from 'vitest'
import { expectHolds, holdsEverywhere, holdsOnMesh, peersWith, Transcript } from '../../../kit/index.js'
import { survivesCrashes, survivesLosses } from '../crashes.js'

test('a command leaves the proposals one instance after it is learned, and the peers then go quiet', async () => {
  const run = await Transcript.of({ protocol: 'gla-delta', peers: 3 })
  for (const value of ['a', 'b', 'c']) run.propose('p1', [value]).deliver()
  const lines = run.take('proposal').filter((line) => line.startsWith('p1'))
  expect(lines.map((line) => line.replace(/\{origin:0,serial:\d,value:\["(\w)"\]\}/g, '$1'))).toEqual([
    'p1 → p2,p3 proposal {sequence:0,trip:1,value:[a]}',
    'p1 decides ["a"]',
    'p1 → p2,p3 proposal {sequence:1,trip:1,value:[a,b]}',
    'p1 decides ["a","b"]',
    'p1 → p2,p3 proposal {sequence:2,trip:1,value:[b,c]}',
    'p1 decides ["a","b","c"]',
  ])
  expect(run.pending()).toEqual([])
})

/** Each of three peers proposes 150 values, one every few delays. */
function longRun(faulty) {
  const peers = peersWith(3, faulty, 'crash', (k) => ({
    proposals: Array.from({ length: 150 }, (_, i) => [`${k}.${i}`]),
  }))
  return expectHolds({ protocol: 'gla-delta', peers, interval: 20 }, { fidelity: 'trusting' })
}

test('neither the messages nor the log grow with history', async () => {
  const { stats } = (await longRun(0)).result
  expect(stats.instances).toBeGreaterThan(50)
  expect(stats.instanceCommands).toBeLessThan(25)
  expect(stats.logEntries).toBeLessThan(5)
})

test('a crash stops the truncation of the log, but not of the messages', async () => {
  const { stats } = (await longRun(1)).result
  expect(stats.logEntries).toBe(stats.instances)
  expect(stats.instanceCommands).toBeLessThan(25)
})

test('commands out of order are malformed', async () => {
  const run = await Transcript.of({ protocol: 'gla-delta', peers: 3 })
  const value = [1, 0].map((serial) => ({ origin: 0, serial, value: ['a'] }))
  expect(run.inject('p1', 'p2', { type: 'proposal', sequence: 0, trip: 1, value }).take()).toEqual([
    'p2 blames p1 for malformed-message',
  ])
})

holdsEverywhere('gla-delta')
survivesCrashes('gla-delta')
survivesLosses('gla-delta')
holdsOnMesh('gla-delta')
