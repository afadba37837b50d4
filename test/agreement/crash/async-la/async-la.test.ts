import { expect, test } from 'vitest'
import { holdsEverywhere, holdsOnMesh, Transcript } from '../../../kit/index.js'
import { shortViews, survivesCrashes } from '../crashes.js'

test('a peer that reads a small join goes down, and one that reads a large join writes it and goes up', async () => {
  const run = await Transcript.of({ protocol: 'async-la', peers: 3 })
  /** Lets a peer run against p2's store alone. */
  function classify(peer) {
    run.wave({ type: 'input', from: 'p2', to: peer })
    while (run.pending({ from: peer, to: 'p2' }).length > 0)
      run.wave({ from: peer, to: 'p2' }).wave({ type: 'ack' })
    return run.take().map(shortViews)
  }
  run.start().drop({ type: 'input', to: 'p2' }).take()
  expect(classify('p1')).toEqual([
    'p1 → p2,p3 write {group:"",view:[v1,v2]}',
    'p2 → p1 ack {asker:0,phase:"write",group:"",view:[v1,v2]}',
    'p1 → p2,p3 read {group:""}',
    'p2 → p1 ack {asker:0,phase:"read",group:"",view:[v1,v2]}',
    'p1 decides ["v1","v2"]',
  ])
  expect(classify('p3')).toEqual([
    'p3 → p1,p2 write {group:"",view:[v2,v3]}',
    'p2 → p3 ack {asker:2,phase:"write",group:"",view:[v1,v2,v3]}',
    'p3 → p1,p2 read {group:""}',
    'p2 → p3 ack {asker:2,phase:"read",group:"",view:[v1,v2,v3]}',
    'p3 → p1,p2 raise {group:"",view:[v1,v2,v3]}',
    'p2 → p3 ack {asker:2,phase:"raise",group:"",view:[v1,v2,v3]}',
    'p3 decides ["v1","v2","v3"]',
  ])
})

test('a request for a group outside the tree is a fault', async () => {
  const run = await Transcript.of({ protocol: 'async-la', peers: 3 })
  expect(run.inject('p1', 'p2', { type: 'read', group: 'u' }).take()).toEqual([
    'p2 blames p1 for no-such-group',
  ])
})

holdsEverywhere('async-la')
survivesCrashes('async-la')
holdsOnMesh('async-la')
