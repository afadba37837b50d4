import { expect, onTestFinished, test } from 'vitest'
import { ReliableBroadcast } from '#broadcast'
import { everyPeer, maxFaults } from '#core'
import { Random } from '#lattice'
import { buildMutant } from '../kit/mutant.js'
import { flaws } from './mutants.js'

/**
 * One broadcast, in a random order of delivery. The first f peers lie: they tell each correct peer a payload of
 * their choice, in any of the phases and any number of times. Returns what each correct peer delivered.
 */
function play(Broadcast, n, origin, random) {
  const f = maxFaults({ resilience: 3 }, n)
  const correct = everyPeer(n).slice(f)
  const peers = everyPeer(n).map((self) => new Broadcast({ n, f, self }))
  const delivered = everyPeer(n).map(() => [])
  const flights = []
  const carryOut = (from, step) => {
    for (const { message } of step.sends) for (const to of correct) flights.push({ from, to, message })
    for (const { payload } of step.outputs) delivered[from].push(payload)
  }
  const candour = random.pick([0.5, 0.8, 1])
  for (const to of correct) {
    const payload = random.pick(['apple', 'fig'])
    for (const from of everyPeer(f)) {
      for (const phase of ['send', 'echo', 'ready'].filter(() => random.chance(candour))) {
        for (let i = random.pick([1, n]); i > 0; i--)
          flights.push({ from, to, message: { phase, origin, payload } })
      }
    }
  }
  if (origin >= f) carryOut(origin, peers[origin].broadcast('apple'))
  while (flights.length > 0) {
    const [{ from, to, message }] = flights.splice(random.int(0, flights.length - 1), 1)
    carryOut(to, peers[to].receive(from, message))
  }
  return delivered.slice(f)
}

/** The properties that failed in some run, and how the runs with a lying origin ended. */
function survey(Broadcast, n, runs) {
  const [broken, endings] = [new Set(), new Set()]
  for (let seed = 0; seed < runs; seed++) {
    const lies = n > 3 && seed % 4 > 0
    const delivered = play(Broadcast, n, lies ? 0 : n - 1, new Random(n, seed))
    const idle = delivered.filter((payloads) => payloads.length === 0).length
    if (!lies && delivered.some(([payload]) => payload !== 'apple')) broken.add('validity')
    if (delivered.some((payloads) => payloads.length > 1)) broken.add('integrity')
    if (new Set(delivered.flat()).size > 1) broken.add('agreement')
    if (idle > 0 && idle < delivered.length) broken.add('totality')
    if (lies) endings.add(delivered[0][0] ?? 'nothing')
  }
  return { broken: [...broken], endings: [...endings].sort() }
}

test.each([1, 4, 5, 6, 7, 10])('reliable broadcast holds among %i peers, whatever f of them say', (n) => {
  expect(survey(ReliableBroadcast, n, 600)).toEqual({
    broken: [],
    endings: n === 1 ? [] : ['apple', 'fig', 'nothing'],
  })
})

test.each(flaws)('reliable broadcast loses $breaks if $name', async (mutant) => {
  const copy = buildMutant(mutant)
  onTestFinished(copy.remove)
  const { ReliableBroadcast: Mutated } = await copy.load('broadcast')
  expect(survey(Mutated, mutant.n, 600).broken).toContain(mutant.breaks)
})

const said = (step) => step.sends.map(({ message }) => message.phase)

test('a payload that may not be echoed yet is kept, and echoed once when it may', () => {
  let allowed = false
  const peer = new ReliableBroadcast({ n: 4, f: 1, self: 0, mayEcho: () => allowed })
  expect(said(peer.receive(1, { phase: 'send', origin: 1, payload: 'apple' }))).toEqual([])
  expect(said(peer.receive(1, { phase: 'send', origin: 1, payload: 'fig' }))).toEqual([])
  allowed = true
  expect(peer.recheck().sends).toEqual([
    { to: 'all', message: { phase: 'echo', origin: 1, payload: 'apple' } },
  ])
  expect(said(peer.recheck())).toEqual([])
})

test.each(['send', 'echo', 'ready'])(
  'a %s of an inadmissible payload is a fault, and is not kept',
  (phase) => {
    const peer = new ReliableBroadcast({ n: 4, f: 1, self: 0, admits: (payload) => payload === 'apple' })
    const hear = (from, payload) => peer.receive(from, { phase, origin: 1, payload })
    expect(hear(1, 'melon').findings).toEqual([{ type: 'fault', culprit: 1, name: 'inadmissible-value' }])
    // Had it been kept, it would be p2's one word in this phase.
    const senders = { send: [1], echo: [1, 2, 3], ready: [1, 2] }[phase]
    expect(senders.flatMap((from) => said(hear(from, 'apple')))).toEqual([
      phase === 'send' ? 'echo' : 'ready',
    ])
  },
)

test('all that a peer has said stands until it delivers, and then only its ready', () => {
  const peer = new ReliableBroadcast({ n: 4, f: 1, self: 0 })
  const hear = (phase, senders) => {
    for (const from of senders) peer.receive(from, { phase, origin: 0, payload: 'apple' })
    return peer.standing().map((message) => message.phase)
  }
  peer.broadcast('apple')
  expect(hear('send', [0])).toEqual(['send', 'echo'])
  expect(hear('echo', [0, 1, 2])).toEqual(['send', 'echo', 'ready'])
  expect(hear('ready', [0, 1, 2])).toEqual(['ready'])
})
