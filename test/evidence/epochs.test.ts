// What docs/epoch-vectors.json holds. New vectors go at the end, so that released ones keep their places.
import { describe, expect, test } from 'vitest'
import { encodeStatement } from '#core'
import { bind, boundSigner, boundVerifier, Ed25519Key, ForwardSecureKey, sha256, toHex } from '#crypto'
import { audit, evidenceOf } from '#evidence'
import { EpochChain, handoverBytes } from '#evidence/epochs/index'

const cluster = '101112131415161718191a1b1c1d1e1f'
const lanes = ['p1', 'p2', 'p3', 'p4', 'q1', 'q2']
const seedOf = (text) => sha256(new TextEncoder().encode(text))
const plainKey = (name) => new Ed25519Key(seedOf(name))
const member = (name, key = name) => ({ name, publicKey: toHex(plainKey(key).publicKey) })
const roster = { version: 1, cluster, faults: 1, members: lanes.slice(0, 4).map((name) => member(name)) }

function keyOf(name, period, binder = name) {
  if (period === 0) return plainKey(name)
  const evolving = ForwardSecureKey.generate(seedOf(`${name}/evolving`), 2)
  evolving.evolve(period - 1)
  return boundSigner(plainKey(name).publicKey, bind(plainKey(binder), evolving.publicKey, 1), evolving)
}

const cutOf = (...heights) => heights.map((height) => ({ height, hash: String(height).repeat(64) }))
const changeOf = (parts) => ({ add: [], remove: [], spares: [], retire: [], lowersFaults: false, ...parts })

function certificate(
  epoch,
  change,
  signers,
  { cut = cutOf(1, 2, 0, 0, 0).slice(0, 4 + epoch), period = epoch } = {},
) {
  const handover = { epoch, cut, changes: [changeOf(change)] }
  const signatures = signers.map((name) => ({
    signer: lanes.indexOf(name),
    signature: toHex(keyOf(name, period).sign(handoverBytes(cluster, handover))),
  }))
  return { ...handover, signatures }
}

const three = ['p1', 'p2', 'p3']
const swap = { add: [member('q1')], remove: ['p4'] }
const first = certificate(0, swap, three)
const next = (signers, options) => certificate(1, { add: [member('q2')], remove: ['p1'] }, signers, options)
const second = next(['p2', 'p3', 'q1'])
const alone = (change) => [certificate(0, change, three)]

const chains = [
  ['one replacement', [first], ['p1', 'p2', 'p3', 'q1']],
  ['two, the second signed with bound keys', [first, second], ['p2', 'p3', 'q1', 'q2']],
  ['a removal that says that it lowers f', alone({ remove: ['p4'], lowersFaults: true }), three],
  ['one that does not say so', alone({ remove: ['p4'] }), 'lower f'],
  ['too few signers', [certificate(0, swap, ['p1', 'p2'])], 'lacks a quorum'],
  ['a signer twice', [certificate(0, swap, ['p1', 'p2', 'p2'])], 'lacks a quorum'],
  ['a newcomer signs its own way in', [certificate(0, swap, ['p1', 'p2', 'q1'])], 'lacks a quorum'],
  ['a removed member signs', [first, next(['p2', 'p3', 'p4'])], 'lacks a quorum'],
  ['keys of a later period', [certificate(0, swap, three, { period: 1 })], 'lacks a quorum'],
  ['plain keys in a later epoch', [first, next(three, { period: 0 })], 'lacks a quorum'],
  ['a changed cut', [{ ...first, cut: cutOf(1, 1, 0, 0) }], 'lacks a quorum'],
  ['a cut without the new lane', [first, next(three, { cut: cutOf(1, 2, 0, 0) })], 'other lanes'],
  ['a gap', [second], 'is missing'],
  ['a name again', [first, certificate(1, { add: [member('p4', 'q2')] }, three)], 'no name is used twice'],
  ['a key again', alone({ add: [member('q1', 'p4')], remove: ['p4'] }), 'no key is used twice'],
  ['nobody left', alone({ remove: [...three, 'p4'], lowersFaults: true }), 'no members'],
  ['nothing changed', alone({}), 'changes nothing'],
  ['an end with the same members', alone({ ends: 0 }), [...three, 'p4']],
  ['the end of another epoch', alone({ ends: 1 }), 'the epoch is 0'],
]

function said(type, cut, { signer = 'q1', epoch = 1, period = epoch, binder = signer } = {}) {
  const slot = type === 'seal' ? 'seal' : null
  const place = { cluster, epoch, protocol: 'gsbs', instance: 0, signer, period, slot }
  const bytes = encodeStatement({ ...place, message: { type, cut } })
  return { bytes, signature: keyOf(signer, period, binder).sign(bytes) }
}

const [low, high, aside] = [cutOf(1, 2, 0, 0, 1), cutOf(1, 3, 0, 0, 1), cutOf(2, 2, 0, 0, 1)]
const pair = (a, b, options) => [said('seal', a, options), said('accept', b, options)]
const accepts = (options) => [said('accept', high), said('accept', aside, options)]

const vectors = [
  ['an accept beyond the seal', true, 'does not cover', 'beyond-seal', pair(low, high)],
  ['an accept under the seal', false, 'covers the accept', 'beyond-seal', pair(high, low)],
  ['the accept first', false, 'and then an accept', 'beyond-seal', pair(low, high).toReversed()],
  [
    'an accept of the next epoch',
    false,
    'epoch',
    'beyond-seal',
    [said('seal', low), said('accept', high, { epoch: 2 })],
  ],
  ['a period that is not the epoch', false, 'signature', 'beyond-seal', pair(low, high, { period: 2 })],
  ['a key that another has bound', false, 'signature', 'beyond-seal', pair(low, high, { binder: 'p1' })],
  ['no certificate of the newcomer', false, 'not in the roster', 'beyond-seal', pair(low, high), []],
  ['two seals', true, 'signed both', 'equivocation', [said('seal', low), said('seal', high)]],
  ['incomparable accepts in one epoch', true, 'q1', 'incomparable', accepts()],
  ['incomparable accepts in two epochs', false, 'epoch', 'incomparable', accepts({ epoch: 2 })],
].map(([name, valid, because, kind, statements, epochs = [first]]) => ({
  name,
  valid,
  because,
  evidence: { ...evidenceOf([{ kind, accused: 'q1', statements }]), epochs },
}))

describe('the published vectors of epochs', () => {
  test.each(chains)('%s', (_, certificates, outcome) => {
    const chain = EpochChain.parse(roster).following(certificates)
    if (typeof outcome === 'string') return expect(chain).toEqual(expect.stringContaining(outcome))
    const saved = JSON.parse(JSON.stringify(chain))
    expect(EpochChain.parse(saved).roster.members.map(({ name }) => name)).toEqual(outcome)
    expect(() => EpochChain.parse({ ...saved, members: roster.members.toReversed() })).toThrow(
      'another roster',
    )
  })

  test.each(vectors)('$name', ({ evidence, valid, because }) => {
    const report = audit(evidence, roster)
    expect(report.proofs[0].reason).toContain(because)
    expect(report).toMatchObject({ valid, accused: valid ? ['q1'] : [] })
  })

  test('are in docs/epoch-vectors.json', async () => {
    const published = {
      roster,
      chains: chains.map(([name, certificates, outcome]) => ({
        name,
        members: typeof outcome === 'string' ? null : outcome,
        certificates,
      })),
      vectors: vectors.map(({ name, valid, evidence }) => ({ name, valid, evidence })),
    }
    await expect(`${JSON.stringify(published, null, 2)}\n`).toMatchFileSnapshot(
      '../../docs/epoch-vectors.json',
    )
  })
})

test('a bound signature holds in its own period alone, and with no byte changed', () => {
  const [message, verifier] = [seedOf('message'), boundVerifier(plainKey('p1').publicKey)]
  const signature = keyOf('p1', 2).sign(message)
  expect([0, 1, 2, 3, 5].filter((period) => verifier.verify(message, signature, period))).toEqual([2])
  for (let i = 0; i < signature.length; i++) {
    expect(verifier.verify(message, signature.with(i, signature[i] ^ 1), 2)).toBe(false)
    expect(verifier.verify(message, signature.subarray(0, i), 2)).toBe(false)
  }
})
