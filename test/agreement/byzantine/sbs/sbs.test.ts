import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { byzantineQuorum, encode, everyPeer, limits } from '#core'
import { resolveScenario } from '#lab'
import { holdsOnMesh, peersWith, survivesItsAttacks, Transcript } from '../../../kit/index.js'
import { holdsUpToFiveFaults } from '../large-runs.js'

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

test('sbs refuses a value so large that n of them would not fit in a request', async () => {
  const withValue = (length) => ({
    protocol: 'sbs',
    peers: peersWith(40, 0, undefined, (k) => k === 1 && { propose: ['x'.repeat(length)] }),
  })
  await expect(resolveScenario(withValue(26_210))).resolves.toBeDefined()
  await expect(resolveScenario(withValue(26_211))).rejects.toThrow('at most 26214 bytes')
})

test('sbs refuses a proof padded beyond a quorum, which it would have to pass on', async () => {
  const run = await Transcript.of({ protocol: 'sbs', peers: 4 })
  const [request] = run
    .start()
    .deliver({ type: ['init', 'safe-request', 'safe-ack'] })
    .pending({ type: 'request' })
  const proofs = request.proofs.map((proof) => ({
    ...proof,
    verdicts: [...proof.verdicts, proof.verdicts[0]],
  }))
  expect([request, { ...request, proofs }].map((message) => run.reader.fits(message))).toEqual([true, false])
})

const itemsIn = (data) =>
  typeof data !== 'object' || data instanceof Uint8Array
    ? 0
    : Object.values(data).reduce((sum, item) => sum + (Array.isArray(data) ? 1 : 2) + itemsIn(item), 0)

test.each([
  { n: 123, f: 40, keyDepth: 0 },
  { n: 230, f: 1, keyDepth: 0 },
  { n: 82, f: 27, keyDepth: 20 },
])('sbs takes $n peers with f = $f and no more, and its largest request fits', async ({ n, f, keyDepth }) => {
  const { default: sbs } = await catalogue.sbs()
  const check = (n) => () => sbs.checkSetting({ n, f, members: [{ keyDepth }] })
  expect(check(n)).not.toThrow()
  expect(check(n + 1)).toThrow('may not fit in a message')

  const verdicts = everyPeer(byzantineQuorum(n, f)).map((i) => ({
    contested: everyPeer(n).slice(i < f ? 0 : n - f),
    endorsement: { signer: n - 1, period: 2 ** keyDepth - 1, signature: new Uint8Array(64 + 64 * keyDepth) },
  }))
  const proof = { proposer: n - 1, digests: everyPeer(n).map(() => '0'.repeat(64)), verdicts }
  expect(n * (encode(proof).length + sbs.valueBytes(n))).toBeLessThan(limits.packetBytes)
  expect(n * (itemsIn(proof) + sbs.valueBytes(n))).toBeLessThan(limits.items)
})

holdsUpToFiveFaults('sbs')
survivesItsAttacks('sbs', { seeds: 4 })
holdsOnMesh('sbs')
