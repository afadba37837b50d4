import { expect, test } from 'vitest'
import { holdsEverywhere, holdsOnMesh, survivesItsAttacks, Transcript } from '../kit/index.js'

const correct = ['p1', 'p2', 'p3']

/** A transcript's lines without the bodies of messages, which are mostly signatures here. */
const headlines = (lines) => lines.map((line) => line.replace(/ \{.*/, ''))

test('sbs: a liar signs two values, and only the one that a quorum saw first becomes safe', async () => {
  const run = await Transcript.of({ protocol: 'sbs', peers: 4 })
  // Init. p1 and p2 get a fig from p4, and p3 gets a plum.
  run.start(...correct)
  run
    .inject('p4', ['p1', 'p2'], { type: 'init', value: ['fig'] })
    .inject('p4', 'p3', { type: 'init', value: ['plum'] })
  run.deliver({ type: 'init', to: correct }).take()

  // Safetying. p3 has a rival of the fig already, since it answered its own request at once.
  run.deliver({ type: 'safe-request', from: 'p1', to: correct }).deliver({ type: 'safe-ack', to: 'p1' })
  const [request] = run.pending({ type: 'request', from: 'p1' })
  expect(headlines(run.take())).toMatchInlineSnapshot(`
    [
      "p2 → p1 safe-ack",
      "p3 → p1 safe-ack",
      "p3 proves equivocation of p4",
      "p1 → p2,p3,p4 request",
    ]
  `)
  expect(request).toMatchObject({ origins: [0, 1], values: [['v1'], ['v2']] })
  expect(request.proofs[0].verdicts.map(({ contested }) => contested)).toEqual([[], [], [3]])

  // Deciding, as in WTS.
  run.deliver({ type: 'request', from: 'p1', to: correct }).deliver({ type: 'ack', to: 'p1' })
  expect(headlines(run.take())).toMatchInlineSnapshot(`
    [
      "p2 → p1 ack",
      "p3 → p1 ack",
      "p1 decides ["v1","v2"]",
    ]
  `)
  expect(run.deliver({ to: correct }).take('none')).toMatchInlineSnapshot(`
    [
      "p3 proves equivocation of p4",
      "p1 proves equivocation of p4",
      "p2 proves equivocation of p4",
      "p3 decides ["v1","v2","v3"]",
      "p2 decides ["v1","v2","v3"]",
    ]
  `)
})

test('sbs names what is wrong with a message, and does not act on it', async () => {
  const scenario = { protocol: 'sbs', peers: 4, admit: { maxSize: 1 } }
  const verdict = { type: 'verdict', proposer: 0, request: '0'.repeat(64), contested: [] }
  const init = (run, value) => run.sign('p4', { type: 'init', value }).signed
  const cases = [
    ['inadmissible-value', () => ({ type: 'init', value: ['a', 'b'] })],
    ['invalid-init', (run) => ({ type: 'safe-request', inits: [init(run, ['a', 'b'])] })],
    ['invalid-init', (run) => ({ type: 'safe-request', inits: [init(run, ['a']), init(run, ['b'])] })],
    ['invalid-init', (run) => ({ type: 'safe-request', inits: [run.sign('p4', verdict).signed] })],
    [
      'invalid-init',
      (run) => ({ type: 'safe-request', inits: [{ ...init(run, ['a']), signature: new Uint8Array(64) }] }),
    ],
    [
      'invalid-verdict',
      (run) => ({ type: 'safe-ack', rivals: [], verdict: run.sign('p4', verdict).endorsement }),
    ],
    [
      'invalid-verdict',
      (run) => run.deliver({ type: 'safe-request', to: 'p2' }).pending({ type: 'safe-ack', to: 'p1' })[0],
    ],
    ['bare-verdict', () => verdict],
    ['unproven-value', () => ({ type: 'request', attempt: 0, origins: [3], values: [['a']], proofs: [] })],
    ['unproven-value', () => ({ type: 'request', attempt: 0, origins: [3], values: [], proofs: [] })],
  ]
  for (const [fault, make] of cases) {
    const run = (await Transcript.of(scenario)).start(...correct).deliver({ type: 'init' })
    const message = make(run)
    run.take()
    expect(run.inject('p4', 'p1', message).take()).toEqual([`p1 blames p4 for ${fault}`])
  }
})

holdsEverywhere('sbs')
survivesItsAttacks('sbs')
holdsOnMesh('sbs')
