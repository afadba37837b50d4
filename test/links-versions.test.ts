import { expect, test } from 'vitest'
import { eventually, exchange, listen, Peer, Relay } from './links-cluster.js'

const speaks = (lowest: number, highest = lowest) => ({
  versions: { lowest, highest },
  rosterDigest: 'a'.repeat(64),
})
/** It offers and accepts the plain protocol name alone. */
const firstRelease = {}

/** The first dials. */
async function pair(...options: object[]) {
  const peers = [new Peer(0, await Relay.start()), new Peer(1, await Relay.start())]
  await Promise.all(peers.map((peer, i) => peer.listen(options[i])))
  for (const peer of peers) peer.connect(peers.map(({ member }) => member))
  return peers
}

async function restart(peer: Peer, peers: Peer[], options: object) {
  await peer.stop()
  await peer.listen(options)
  peer.connect(peers.map(({ member }) => member))
}

const versionsOf = ([a, b]: Peer[]) => [a.links.versionOf(b.index), b.links.versionOf(a.index)]

test.each([
  [2, speaks(2), speaks(2, 3)],
  [2, speaks(2, 3), speaks(2)],
  [4, speaks(2, 4), speaks(3, 5)],
  [1, speaks(1, 2), firstRelease],
  [1, firstRelease, speaks(1, 2)],
])('ends settle on the highest common version, %i (%#)', async (version, dialer, listener) => {
  const [a, b] = await pair(dialer, listener)
  await exchange(a, b, [0, 1])
  expect(versionsOf([a, b])).toEqual([version, version])
})

const toFirstRelease =
  'it speaks version 1 and this member speaks version 2: upgrade it to a release that speaks version 2'
const toNewer =
  'it speaks versions 3 to 4 and this member speaks version 2: upgrade this member to a release that speaks version 3'
const toOlder =
  'it speaks version 2 and this member speaks versions 3 to 4: upgrade it to a release that speaks version 3'

test.each([
  [speaks(2), firstRelease, [[toFirstRelease], []]],
  [firstRelease, speaks(2), [[], [toFirstRelease]]],
  [speaks(2), speaks(3, 4), [[toNewer], [toOlder]]],
])('ends with no common version never link, and say so once (%#)', async (dialer, listener, advice) => {
  const peers = await pair(dialer, listener)
  const [a, b] = peers
  a.send(b, [0])
  b.send(a, [0])
  await eventually(() => expect(b.relay.accepted).toBeGreaterThan(3))
  const told = peers.map((peer) => peer.advice.filter((_, i) => peer.failures[i][1] === 'other-version'))
  expect(told).toEqual(advice)
  expect([a.heard(b), b.heard(a), a.links.isUp(b.index), b.links.isUp(a.index)]).toEqual([
    [],
    [],
    false,
    false,
  ])
})

test('members upgrade one at a time, and no message crosses into another version', async () => {
  const peers = await pair(speaks(2), speaks(2))
  const [a, b] = peers
  await exchange(a, b, [0])
  await restart(a, peers, speaks(2, 3))
  await Promise.all([a.hears(b, ['reset']), b.hears(a, [0, 'reset'])])
  expect(versionsOf(peers)).toEqual([2, 2])

  await b.stop()
  await eventually(() => expect(a.links.isUp(b.index)).toBe(false))
  a.send(b, [2])
  await restart(b, peers, speaks(2, 3))
  await a.hears(b, ['reset', 'reset'])
  a.send(b, [3])
  await b.hears(a, ['reset', 3])
  expect(versionsOf(peers)).toEqual([3, 3])
})

test('ends that exchange versions still compare their rosters', async () => {
  const [a, b] = await pair(speaks(2), { ...speaks(2), rosterDigest: 'b'.repeat(64) })
  await exchange(a, b, [0])
  expect(a.failures).toContainEqual([b.index, 'other-roster'])
  expect(b.failures).toContainEqual([a.index, 'other-roster'])
})

test.each([speaks(0, 1), speaks(3, 2), speaks(2, 256)])('$versions is no range', async (options) => {
  await expect(listen(options)).rejects.toThrow(/version must be an integer/)
})
