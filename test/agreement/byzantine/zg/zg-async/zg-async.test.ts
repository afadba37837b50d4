import { expect, test } from 'vitest'
import { holdsEverywhere, holdsOnMesh, Transcript } from '../../../../kit/index.js'
import { holdsOnce, survivesAttacksOnEveryPath } from '../../classifier-runs.js'

const sentBy = (peer, lines) => lines.filter((line) => line.startsWith(peer) && !/"echo"|"ready"/.test(line))

test('a peer that reads n−1 values goes lower, and one that reads n goes upper (Figure 4)', async () => {
  const run = await Transcript.of({ protocol: 'zg-async', peers: 6 })
  run.start('p1', 'p2', 'p3', 'p4', 'p5').deliver()
  expect(sentBy('p1', run.take('disclosure', 'write', 'read', 'write-back'))).toEqual([
    'p1 → p2,p3,p4,p5,p6 disclosure {phase:"send",origin:0,payload:["v1"]}',
    'p1 → p2,p3,p4,p5,p6 write {phase:"send",origin:0,payload:{group:"",origins:[0,1,2,3,4],proof:null}}',
    'p1 → p2,p3,p4,p5,p6 read {phase:"send",origin:0,payload:""}',
    'p1 decides ["v1","v2","v3","v4","v5"]',
  ])

  // The others have decided, and still answer.
  const lines = run.start('p6').deliver().take()
  expect(sentBy('p6', lines)).toEqual([
    'p6 → p1,p2,p3,p4,p5 disclosure {phase:"send",origin:5,payload:["v6"]}',
    'p6 → p1,p2,p3,p4,p5 write {phase:"send",origin:5,payload:{group:"",origins:[0,1,2,3,4,5],proof:null}}',
    'p6 → p1,p2,p3,p4,p5 read {phase:"send",origin:5,payload:""}',
    'p6 → p1,p2,p3,p4,p5 write-back {group:"",origins:[0,1,2,3,4,5]}',
    'p6 decides ["v1","v2","v3","v4","v5","v6"]',
  ])
  expect(sentBy('p1', lines)).toEqual([
    'p1 → p6 write-ack {requester:5,group:"",write:#}',
    'p1 → p6 read-ack {requester:5,group:"",write:#,origins:[0,1,2,3,4,5]}',
    'p1 → p6 write-back-ack {requester:5,group:"",write:#,origins:[0,1,2,3,4,5]}',
  ])
})

test('a read is echoed only once the reader’s write has been delivered (Figure 5)', async () => {
  const run = await Transcript.of({ protocol: 'zg-async', peers: 6 })
  run.start().deliver({ type: 'disclosure' })
  run.inject('p6', 'p1', { type: 'read', phase: 'send', origin: 5, payload: '' })
  const echoes = () => run.pending({ from: 'p1', to: 'p2', type: 'read', phase: 'echo' })
  run.deliver({ type: 'write', origin: 0 })
  expect(echoes()).toEqual([])
  run.deliver({ type: 'write', origin: 5 })
  expect(echoes()).toEqual([{ type: 'read', phase: 'echo', origin: 5, payload: '' }])
})

survivesAttacksOnEveryPath('zg-async', 11)
holdsEverywhere('zg-async', { maxF: 2 })
// A run at f = 5 takes over 100,000 messages.
holdsOnce('zg-async', 16, 3)
holdsOnce('zg-async', 21, 4)
holdsOnce('zg-async', 26, 5)
holdsOnMesh('zg-async')
