import { expect, onTestFinished, test } from 'vitest'
import * as lab from '#lab'
import { Random } from '#lattice'
import { expectHolds, holdsOnMesh, peersWith, survivesItsAttacks, Transcript } from '../../../kit/index.js'
import { buildMutant } from '../../../kit/mutant.js'
import { cutOff, streams, wasteful } from './mutants.js'
import { holdsUpToFiveFaults } from '../large-runs.js'

const correct = ['p1', 'p2', 'p3']
const fourPeers = (extra = {}) => Transcript.of({ protocol: 'gwts', peers: 4, ...extra })

/** What each peer has decided last, going by a transcript's lines. */
function lastDecisions(lines) {
  const decisions = lines.map((line) => /^(\w+) decides (.*)/.exec(line)).filter(Boolean)
  return Object.fromEntries(decisions.map(([, peer, value]) => [peer, JSON.parse(value)]))
}

/** Both ends of a link learn that it broke. */
function relink(run, one, other) {
  run.peers[one].relink(other)
  run.peers[other].relink(one)
}

/** Has each of the senders say the same thing to p1. */
function tellP1(run, senders, message) {
  for (const from of senders) run.inject(from, 'p1', message)
}

test('gwts: one value starts a round, all decide it, and then nobody sends anything', async () => {
  const run = await fourPeers()
  const takeWithoutRelays = () => run.take().filter((line) => !/phase:"(echo|ready)"/.test(line))
  expect(run.pending()).toEqual([])

  // Disclosure, with p4 silent. The others join the round with empty batches, and propose once they have three.
  run.propose('p1', ['apple']).deliver({ type: 'disclosure', to: correct })
  expect(takeWithoutRelays()).toMatchInlineSnapshot(`
    [
      "p1 → p2,p3,p4 disclosure {index:0,phase:"send",origin:0,payload:{round:0,values:[["apple"]]}}",
      "p2 → p1,p3,p4 disclosure {index:0,phase:"send",origin:1,payload:{round:0,values:[]}}",
      "p3 → p1,p2,p4 disclosure {index:0,phase:"send",origin:2,payload:{round:0,values:[]}}",
      "p3 → p1,p2,p4 request {round:0,attempt:0,cut:[1,1,1,0]}",
      "p3 → p1,p2,p4 ack {round:0,phase:"send",origin:2,payload:[1,1,1,0]}",
      "p1 → p2,p3,p4 request {round:0,attempt:0,cut:[1,1,1,0]}",
      "p1 → p2,p3,p4 ack {round:0,phase:"send",origin:0,payload:[1,1,1,0]}",
      "p2 → p1,p3,p4 request {round:0,attempt:0,cut:[1,1,1,0]}",
      "p2 → p1,p3,p4 ack {round:0,phase:"send",origin:1,payload:[1,1,1,0]}",
    ]
  `)

  // Each acceptor has acked its own request, which serves for the equal ones. Three acks are a commit.
  run.deliver({ to: correct })
  expect(takeWithoutRelays()).toMatchInlineSnapshot(`
    [
      "p2 decides ["apple"]",
      "p1 decides ["apple"]",
      "p3 decides ["apple"]",
    ]
  `)
  expect(run.pending({ to: correct })).toEqual([])

  // The next round's sets hold the batches of this one too.
  run.propose('p2', ['banana']).deliver({ to: correct })
  expect(run.take('request')).toMatchInlineSnapshot(`
    [
      "p3 → p1,p2,p4 request {round:1,attempt:0,cut:[2,2,2,0]}",
      "p1 → p2,p3,p4 request {round:1,attempt:0,cut:[2,2,2,0]}",
      "p2 → p1,p3,p4 request {round:1,attempt:0,cut:[2,2,2,0]}",
      "p2 decides ["apple","banana"]",
      "p1 decides ["apple","banana"]",
      "p3 decides ["apple","banana"]",
    ]
  `)
})

test('gwts keeps what is up to 8 rounds early, drops the rest, and serves neither before its round', async () => {
  const run = await fourPeers()
  const ack = (round) => ({ type: 'ack', round, phase: 'send', origin: 3, payload: [0, 0, 0, 30] })
  run.inject('p4', 'p1', { type: 'request', round: 100, attempt: 0, cut: [0, 0, 0, 0] })
  run.inject('p4', 'p1', {
    type: 'disclosure',
    index: 0,
    phase: 'send',
    origin: 3,
    payload: { round: 100, values: [] },
  })
  for (let round = 1; round <= 200; round++) run.inject('p4', 'p1', ack(round))
  expect(run.take()).toEqual(['p1 → p4 resync {round:0,delivered:[0,0,0,0]}'])

  for (let round = 0; round < 10; round++) run.propose('p1', [round]).deliver({ to: correct })
  const echoes = run.pending({ from: 'p1', to: 'p4', phase: 'echo', origin: 3 })
  expect(echoes.map(({ round }) => round)).toEqual([1, 2, 3, 4, 5, 6, 7, 8])
})

test('gwts echoes one admissible batch of an origin in a round, in order', async () => {
  const run = await fourPeers({ admit: { maxSize: 1 } })
  const batch = (index, round, values, phase = 'send') => ({
    type: 'disclosure',
    index,
    phase,
    origin: 3,
    payload: { round, values },
  })
  const large = Array.from({ length: 300 }, () => ['x'.repeat(1000)])
  run.inject('p4', 'p1', batch(0, 0, [['a', 'b']])).inject('p4', 'p2', batch(0, 0, large))
  run.inject('p4', 'p3', batch(1, 0, []))
  expect(run.take()).toEqual(['p1', 'p2'].map((peer) => `${peer} blames p4 for inadmissible-value`))
  for (const from of ['p1', 'p2']) run.inject(from, 'p3', batch(0, 0, [], 'ready'))
  expect(run.pending({ from: 'p3', to: 'p1', origin: 3 })).toEqual([batch(0, 0, [], 'ready')])
})

test('gwts: a liar can end a round before anyone proposes, but cannot leave a batch out twice', async () => {
  const run = await fourPeers()
  const nothing = [0, 0, 0, 0]
  run.propose('p1', ['apple']).deliver({ type: 'disclosure', origin: 0, to: correct })
  run.inject('p4', correct, { type: 'request', round: 0, attempt: 0, cut: nothing })
  run.deliver({ type: 'ack', to: correct }).take()
  run.inject('p4', correct, { type: 'request', round: 1, attempt: 0, cut: nothing })
  expect(run.take()).toEqual(correct.map((peer) => `${peer} → p4 nack {proposer:3,request:#,cut:[1,0,0,0]}`))
})

test('gwts resends a request and a nack that were lost', async () => {
  const run = await fourPeers()
  run.start().deliver({ type: 'disclosure', phase: 'send' }).deliver({ type: 'disclosure', phase: 'echo' })
  for (const origin of [0, 1, 2]) run.deliver({ type: 'disclosure', origin, to: 'p1' })
  for (const origin of [3, 0, 1, 2]) run.deliver({ type: 'disclosure', origin, to: 'p2' })
  run.deliver({ type: 'disclosure' }).deliver({ type: 'request', from: 'p1', to: 'p2' })
  const lost = run.pending({ from: 'p2', to: 'p1', type: ['request', 'nack'] })
  relink(run.drop(), 0, 1)
  expect(lost.map(({ type }) => type)).toEqual(['request', 'nack'])
  expect(run.wave().pending({ from: 'p2', type: ['request', 'nack'] })).toEqual(lost)
})

test('gwts resends to a peer once for each step forward that both have made, and once for a new link', async () => {
  const run = await fourPeers()
  const isResent = (round, delivered) => {
    run.drop().inject('p4', 'p1', { type: 'resync', round, delivered })
    return run.pending({ type: ['disclosure', 'ack'] }).length > 0
  }
  run.propose('p1', ['apple']).deliver({ to: correct })
  expect([0, 0].map((round) => isResent(round, [0, 0, 0, 0]))).toEqual([true, false])
  expect([1, 2, 3].map((round) => isResent(round, [0, 0, 0, 0]))).toEqual([true, false, false])
  expect([3, 4, 5].map((count) => isResent(1, [0, 0, 0, count]))).toEqual([true, false, false])
  expect(run.pending()).toEqual([{ type: 'resynced', more: true }])
  run.peers[0].relink(3)
  expect([0, 0].map((round) => isResent(round, [0, 0, 0, 0]))).toEqual([true, false])
})

test('gwts: more than f liars cannot make a peer resend a ready for a rival batch', async () => {
  const run = await fourPeers()
  const batch = (phase, value) => ({
    type: 'disclosure',
    index: 0,
    phase,
    origin: 3,
    payload: { round: 0, values: [[value]] },
  })
  tellP1(run, ['p2', 'p3', 'p4'], batch('echo', 'fig'))
  tellP1(run, ['p2', 'p3', 'p4'], batch('ready', 'plum'))
  run.inject('p4', 'p1', { type: 'resync', round: 0, delivered: [0, 0, 0, 0] })
  const ready = batch('ready', 'fig')
  expect(run.pending({ to: 'p4', origin: 3 })).toEqual([ready, ready])
})

test('gwts: a fork cannot make a peer echo two acks in one slot', async () => {
  const run = await fourPeers()
  const others = ['p2', 'p3', 'p4']
  const ack = (phase, origin, payload) => ({ type: 'ack', round: 0, phase, origin, payload })
  const deliverBatch = (origin) => {
    const payload = { round: 0, values: [[origin]] }
    tellP1(run, others, { type: 'disclosure', index: 0, phase: 'ready', origin, payload })
  }
  run.inject('p4', 'p1', ack('send', 3, [1, 0, 0, 0]))
  for (const cut of [
    [0, 0, 0, 1],
    [0, 1, 1, 0],
  ])
    for (const origin of [0, 1, 2]) tellP1(run, others, ack('ready', origin, cut))
  // The larger commit is decided first, which forgets the acks of one batch, and then the smaller.
  for (const origin of [1, 2, 3]) deliverBatch(origin)
  expect(run.take('none')).toEqual(['p1 decides [1,2]', 'p1 decides [1,2,3]'])
  run.inject('p4', 'p1', ack('send', 3, [0, 1, 0, 0]))
  expect(run.pending({ to: 'p4', type: 'ack', origin: 3 })).toEqual([ack('echo', 3, [1, 0, 0, 0])])
})

test('gwts spreads values that fit no single batch over several rounds', async () => {
  const run = await fourPeers({ lattice: 'max' })
  for (let value = 1; value <= 1100; value++) run.propose('p1', value)
  const decisions = run.deliver().take('none')
  expect(decisions.filter((line) => line.startsWith('p2'))).toEqual(
    [1, 1025, 1100].map((value) => `p2 decides ${value}`),
  )
})

test('gwts: a peer whose messages were held up for many windows catches up', async () => {
  const { recorder } = await expectHolds({ protocol: 'gwts', ...cutOff }, { fidelity: 'trusting' })
  expect(recorder.meter.paths).toHaveProperty('too-early')
})

test('gwts: a peer that lost 25 rounds catches up on a relink, though it is then needed for every quorum', async () => {
  const run = await fourPeers({ lattice: 'max' })
  const others = ['p2', 'p3', 'p4']
  run.propose('p1', 1000)
  for (let round = 1; round <= 25; round++) run.propose('p2', round).deliver({ from: others, to: others })
  expect(lastDecisions(run.drop().take('none'))).toEqual({ p2: 25, p3: 25, p4: 25 })

  for (const other of [1, 2]) relink(run, 0, other)
  run.deliver({ to: correct })
  expect(lastDecisions(run.take('none'))).toEqual({ p1: 1000, p2: 1000, p3: 1000 })
})

test('gwts resends all that matters, whichever messages are lost', async () => {
  const kinds = [
    {},
    { type: 'request' },
    { type: 'nack' },
    { type: 'ack' },
    { phase: 'send' },
    { phase: 'ready' },
  ]
  for (let seed = 0; seed < 30; seed++) {
    const random = new Random(seed)
    const run = await fourPeers()
    const values = []
    for (let turn = 0; turn < 10 + 4 * seed; turn++) {
      const link = { from: random.pick(run.names), to: random.pick(run.names) }
      if (turn % 40 < 2) {
        values.push(turn)
        run.propose(random.pick(correct), [turn])
      }
      if (random.chance(0.1)) run.drop({ ...link, ...random.pick(kinds) })
      else run.wave({ to: link.to })
    }
    // p4 is gone from here on, so that no lost message can be done without.
    run.drop(random.pick(kinds)).drop({ from: 'p4' })
    for (const peer of [0, 1, 2]) relink(run, peer, (peer + 1) % 3)
    run.deliver({ to: correct })
    expect(lastDecisions(run.take('none')), `seed ${seed}`).toMatchObject({
      p1: values,
      p2: values,
      p3: values,
    })
  }
})

test('gwts messages do not grow with history', async () => {
  const sizes = []
  const observe = (_time, _peer, event) => event.type === 'send' && sizes.push(event.packet.bytes.length)
  await expectHolds({ protocol: 'gwts', ...streams({ length: 20 }) }, { fidelity: 'trusting', observe })
  const tenth = Math.floor(sizes.length / 10)
  // A few numbers gain a digit or a byte, and a batch may hold a second value.
  expect(Math.max(...sizes.slice(-tenth))).toBeLessThan(Math.max(...sizes.slice(0, tenth)) + 16)
})

/** Counts to the end of the run. The statistics of a run that never falls quiet stop at its last decision. */
async function sendsIn({ resolveScenario, simulate }, scenario) {
  let sends = 0
  const observe = (_time, _peer, event) => (sends += Number(event.type === 'send'))
  const { result } = simulate(await resolveScenario(scenario), { fidelity: 'trusting', observe })
  expect(result.verdict).toBe('holds')
  return sends
}

test.each(wasteful)('gwts sends less than if $name', async (mutant) => {
  const copy = buildMutant(mutant)
  onTestFinished(copy.remove)
  const scenario = { protocol: 'gwts', seed: 1, ...mutant.witness }
  expect(await sendsIn(lab, scenario)).toBeLessThan(await sendsIn(await copy.load('lab'), scenario))
})

holdsUpToFiveFaults('gwts')
survivesItsAttacks('gwts', { seeds: 4, extra: { interval: 100 } })
holdsOnMesh('gwts')

test('quick-commits asks again only for a nack that holds something new', async () => {
  const attempts = new Map()
  const observe = (_, peer, { type, packet }) => {
    const message = type === 'send' && peer === 3 ? packet.said?.message : undefined
    if (message?.type === 'request') attempts.set(message.attempt, `${message.round}/${message.cut}`)
  }
  await expectHolds(
    { protocol: 'gwts', peers: peersWith(4, 1, 'quick-commits') },
    { observe, fidelity: 'trusting' },
  )
  expect(attempts.size).toBeGreaterThan(2)
  expect(new Set(attempts.values()).size).toBe(attempts.size)
})

test('gwts: liars that disclose late take up the requests of correct peers alone, so theirs do not multiply', async () => {
  const nacked = new Set()
  const observe = (_, __, { type, before, after, other }) => {
    if (type === 'tamper' && before === undefined && after?.type === 'nack') nacked.add(other)
  }
  const stream = (k) => ({ proposals: [1, 2, 3, 4, 5, 6].map((turn) => [`v${k}.${turn}`]) })
  const peers = peersWith(7, 2, 'late-disclosures', stream)
  await expectHolds({ protocol: 'gwts', peers, interval: 20, network: { delay: 1 } }, { observe })
  expect([...nacked].sort()).toEqual([0, 1, 2, 3, 4])
})
