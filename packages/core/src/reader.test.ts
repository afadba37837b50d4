import { describe, expect, test } from 'vitest'
import { ed25519Signer, ed25519Verifier, toHex } from '#crypto'
import { Random, set } from '#lattice'
import { byzantineQuorum, Notary, Packet, Reader } from './index.js'

const signers = [1, 2, 3, 4, 5].map((k) => ed25519Signer(new Uint8Array(32).fill(k)))
const members = ['a', 'b', 'c', 'd'].map((name, i) => ({ name, publicKey: toHex(signers[i].publicKey) }))
const reader = new Reader({
  id: 'c1',
  protocol: {
    id: 'toy',
    messages: (is) => [is.message('vote', { round: is.count, value: is.value, seen: is.peers })],
    slot: ({ round }) => `vote/${round}`,
  },
  setting: { n: 4, f: 1, members, lattice: set },
  verifiers: signers.slice(0, 4).map(({ publicKey }) => ed25519Verifier(publicKey)),
  instances: 2,
})
const notaryOf = (peer, instance = 0, key = peer) => new Notary(reader, signers[key], peer, instance)
const vote = { type: 'vote', round: 1, value: ['x'], seen: [0, 2] }

function packetOf(change, key = 0) {
  const notary = notaryOf(0, 0, key)
  return Packet.fromSigned(notary.seal({ ...notary.statementOf(0, 0, vote), ...change }).signed)
}

describe('reading a packet', () => {
  test('gives the typed message', () => {
    expect(reader.read(0, packetOf({})).message).toEqual(vote)
  })

  test.each([
    ['wrong-context', { cluster: 'c2' }],
    ['wrong-context', { protocol: 'other' }],
    ['wrong-context', { epoch: 1 }],
    ['unknown-instance', { instance: 2 }],
    ['wrong-signer', { signer: 'stranger' }],
    ['wrong-slot', { slot: 'vote/2' }],
    ['wrong-slot', { slot: null }],
    ['bad-signature', { signer: 'b' }],
    ['bad-signature', { period: 1 }],
    ['malformed-message', { message: { type: 'veto' } }],
    ['malformed-message', { message: { ...vote, extra: 1 } }],
    ['malformed-message', { message: { ...vote, value: ['y', 'x'] } }],
    ['malformed-message', { message: { ...vote, seen: [2, 2] } }],
    ['malformed-message', { message: { ...vote, seen: [4] } }],
    ['malformed-message', { message: { ...vote, round: -1 } }],
  ])('names %s for %j', (refusal, change) => {
    expect(reader.read(0, packetOf(change))).toBe(refusal)
  })

  test('refuses a genuine packet from another link, and one signed with another key', () => {
    expect(reader.read(1, packetOf({}))).toBe('wrong-signer')
    expect(reader.read(0, packetOf({}, 4))).toBe('bad-signature')
  })

  test('refuses every packet with a bit changed, even after the genuine one', () => {
    const { bytes } = packetOf({})
    const random = new Random(1)
    expect(reader.read(0, Packet.fromBytes(bytes)).authentic).toBe(true)
    for (let at = 0; at < bytes.length; at++) {
      const damaged = bytes.with(at, bytes[at] ^ (1 << random.int(0, 7)))
      expect(reader.read(0, Packet.fromBytes(Uint8Array.from(damaged)))).toBeTypeOf('string')
    }
  })
})

describe('certificates', () => {
  const [a, b, c] = [0, 1, 2].map((peer) => notaryOf(peer).sign(vote).endorsement)
  const certifies = (certificate) => notaryOf(3).certifies(certificate, vote, 3)

  test('take a quorum of distinct members', () => {
    expect(certifies([a, b, c])).toBe(true)
    expect(certifies([a, b])).toBe(false)
    expect(certifies([a, a, a])).toBe(false)
    expect(certifies([a, b, a])).toBe(false)
    expect(certifies([a, b, notaryOf(2, 0, 4).sign(vote).endorsement])).toBe(false)
    expect(certifies([a, b, { ...c, signer: 4 }])).toBe(false)
  })

  test('hold for one message in one instance', () => {
    expect(certifies([a, b, notaryOf(2).sign({ ...vote, round: 2 }).endorsement])).toBe(false)
    expect(certifies([a, b, notaryOf(2, 1).sign(vote).endorsement])).toBe(false)
    expect(notaryOf(3).open(notaryOf(2, 1).sign(vote).signed)).toBeUndefined()
  })

  test('any two quorums share a correct peer, and the correct peers form one', () => {
    for (let n = 1; n <= 40; n++) {
      for (let f = 0; 3 * f < n; f++) {
        expect(2 * byzantineQuorum(n, f) - n).toBeGreaterThan(f)
        expect(byzantineQuorum(n, f)).toBeLessThanOrEqual(n - f)
      }
    }
  })
})
