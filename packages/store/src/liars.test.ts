// What a liar can do with the notes and commands about spares and snapshots.
import { expect, test } from 'vitest'
import { Ed25519Key, toHex } from '#crypto'
import { EpochChain } from '#evidence/epochs/index'
import { Membership } from '../dist/epochs/membership.js'
import { Certifier } from '../dist/snapshots/certifier.js'

const keys = [1, 2, 3, 4, 5].map((byte) => new Ed25519Key(new Uint8Array(32).fill(byte)))
const [spare, ...members] = keys.map((key, i) => ({ name: `p${i}`, publicKey: toHex(key.publicKey) }))
const chain = EpochChain.parse({ version: 1, cluster: '0'.repeat(32), faults: 1, members })

function membershipOf(name) {
  const own = new Map()
  return new Membership(chain, name, [], {
    own: (key) => own.get(key),
    keep: (key, data) => own.set(key, data),
  })
}

test('a spare counts once f+1 have named it, and once however often they do', () => {
  const newcomer = membershipOf('new')
  newcomer.hear('p4', Array(64).fill(spare))
  expect(newcomer.spares).toEqual([])
  newcomer.hear('p1', Array(64).fill(spare))
  expect(newcomer.spares).toEqual([spare])
})

test('the votes for one lane’s naming outlast any number of another’s', () => {
  const certifiers = members.slice(0, 3).map(({ name }, i) => {
    const post = (to, vote) => certifiers[Number(to[1]) - 1]?.onVote(name, vote)
    return new Certifier(membershipOf(name), keys[i + 1], post, expect.unreachable)
  })
  const headerAt = (height) => ({ epoch: 0, cut: [{ height, hash: '0'.repeat(64) }] })
  const [a, b, late] = certifiers
  for (const certifier of [a, b]) {
    certifier.sign(0, headerAt(1))
    for (let height = 2; height < 20; height++) certifier.sign(3, headerAt(height))
  }
  expect(a.certify(headerAt(1))).toBe(undefined)
  late.sign(0, headerAt(1))
  expect(certifiers.map((each) => each.certify(headerAt(1))?.signatures.length)).toEqual([3, 3, 3])
})
