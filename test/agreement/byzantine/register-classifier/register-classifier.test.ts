import { expect, test } from 'vitest'
import { holdsEverywhere, holdsOnMesh, Transcript } from '../../../kit/index.js'
import { holdsOnce, survivesAttacksOnEveryPath } from '../classifier-runs.js'

const requestsOf = (peer, lines) =>
  lines.filter((line) => line.startsWith(peer) && !/"echo"|"ready"/.test(line))

test('a lower peer collects once in a round, and an upper peer twice (Algorithms 1 and 2)', async () => {
  const run = await Transcript.of({ protocol: 'register-classifier', peers: 4 })
  run.start('p1', 'p2', 'p3').deliver()
  expect(requestsOf('p1', run.take('disclosure', 'write', 'collect'))).toEqual([
    'p1 → p2,p3,p4 disclosure {phase:"send",origin:0,payload:["v1"]}',
    'p1 → p2,p3,p4 collect {round:0,collect:1}',
    'p1 → p2,p3,p4 write {phase:"send",origin:0,payload:{group:"",origins:[0,1,2],collect:1}}',
    'p1 → p2,p3,p4 collect {round:1,collect:1}',
    'p1 decides ["v1","v2","v3"]',
  ])

  const lines = run.start('p4').deliver().take()
  expect(requestsOf('p4', lines).filter((line) => !line.includes('report'))).toEqual([
    'p4 → p1,p2,p3 disclosure {phase:"send",origin:3,payload:["v4"]}',
    'p4 → p1,p2,p3 collect {round:0,collect:1}',
    'p4 → p1,p2,p3 write {phase:"send",origin:3,payload:{group:"",origins:[0,1,2,3],collect:1}}',
    'p4 → p1,p2,p3 collect {round:1,collect:1}',
    'p4 → p1,p2,p3 collect {round:1,collect:2}',
    'p4 decides ["v1","v2","v3","v4"]',
  ])
  // Algorithm 3: a report follows each write and each collect.
  const report = (round, serial, collects) =>
    `p1 → p2,p3,p4 report {round:${round},serial:${serial},phase:"send",origin:0,payload:{writers:[0,1,2,3],collects:[${collects}]}}`
  expect(requestsOf('p1', lines)).toEqual([
    report(0, 3, '1,1,1,0'),
    'p1 → p4 write-done {round:0}',
    report(0, 4, '1,1,1,1'),
    report(1, 3, '1,1,1,0'),
    'p1 → p4 write-done {round:1}',
    report(1, 4, '1,1,1,1'),
    report(1, 5, '1,1,1,2'),
  ])
})

/** Runs rounds 0 and 1 among some of seven peers. Then says which writes of round 2 would be stored for p1. */
async function storedInRound2(proposers, writes) {
  const run = await Transcript.of({ protocol: 'register-classifier', peers: 7 })
  const service = { type: ['write-done', 'collect', 'report'] }
  run.start(...run.names.slice(0, proposers))
  run.deliver({ type: 'disclosure' }).deliver(service).deliver({ type: 'write' }).deliver(service)
  // Each write goes to a peer of its own, with enough readies to be delivered there.
  return writes.map((payload, i) => {
    const judge = `p${i + 2}`
    for (const from of run.names)
      run.inject(from, judge, { type: 'write', phase: 'ready', origin: 0, payload })
    return run.pending({ from: judge, to: 'p1', type: 'write-done', round: 2 }).length === 1
  })
}

const [five, six, seven] = [5, 6, 7].map((length) => Array.from({ length }, (_, origin) => origin))

test('a peer that read no more than the threshold may only keep its set, in the lower group (F2, F3)', async () => {
  const stored = await storedInRound2(6, [
    { group: 'l', origins: six, collect: 1 },
    { group: 'l', origins: five, collect: 1 },
    { group: 'l', origins: six, collect: 2 },
    { group: 'u', origins: six, collect: 1 },
    { group: 'u', origins: seven, collect: 1 },
  ])
  expect(stored).toEqual([true, false, false, false, false])
})

test('a peer that read more may not enter the lower group (F2, F3)', async () => {
  const stored = await storedInRound2(7, [
    { group: 'u', origins: seven, collect: 2 },
    { group: 'l', origins: seven, collect: 1 },
  ])
  expect(stored).toEqual([true, false])
})

test('a group takes a writer only from its own parent (F2, F3)', async () => {
  const run = await Transcript.of({ protocol: 'register-classifier', peers: 13 })
  const nine = [4, 5, 6, 7, 8, 9, 10, 11, 12]
  const deliver = (to, message) => {
    for (const from of nine) run.inject(run.names[from], to, { ...message, phase: 'ready' })
  }
  const judges = ['p1', 'p2']
  const writeOf = (group) => ({ type: 'write', origin: 12, payload: { group, origins: nine, collect: 1 } })
  function collect(round, writers) {
    const payload = { writers, collects: run.names.map((name) => Number(name === 'p13')) }
    for (const origin of nine) deliver(judges, { type: 'report', round, serial: 0, origin, payload })
  }
  // p13 reads nine values in each round, and so belongs in `ll`. It reads few enough for `ul` too.
  for (const origin of nine) deliver(judges, { type: 'disclosure', origin, payload: [origin] })
  collect(0, nine)
  for (const group of ['', 'l']) {
    deliver(judges, writeOf(group))
    collect(group.length + 1, [12])
  }
  deliver('p1', writeOf('ll'))
  deliver('p2', writeOf('ul'))
  const stored = judges.map((from) => run.pending({ from, type: 'write-done', round: 3 }).length)
  expect(stored).toEqual([1, 0])
})

survivesAttacksOnEveryPath('register-classifier', 7)
holdsEverywhere('register-classifier', { maxF: 1 })
// A run at f = 3 already takes about 100,000 messages.
holdsOnce('register-classifier', 7, 2)
holdsOnce('register-classifier', 10, 3)
holdsOnMesh('register-classifier')
