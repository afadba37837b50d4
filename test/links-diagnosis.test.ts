import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer as createHttpServer } from 'node:http'
import { type AddressInfo, createServer, type Server } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { eventually, exchange, host, listening, type Peer, range } from './links-cluster.js'

async function portOf(server: Server) {
  await once(server.listen(0, host), 'listening')
  onTestFinished(() => void server.close())
  return (server.address() as AddressInfo).port
}

/** Waits for as many failures, and expects just those. */
async function expectFailures(peer: Peer, failures: [Peer, string][]) {
  await eventually(() => expect(peer.failures.length).toBeGreaterThanOrEqual(failures.length))
  expect(peer.failures).toEqual(failures.map(([{ index }, cause]) => [index, cause]))
}

test('a dialer names what is wrong with each address, once', async () => {
  const { peers } = await listening(6)
  const [a, closed, mute, web, mistaken, other] = peers
  other.links.start(other.handlers)
  other.links.add(a.index, { ...a.member, dials: false })
  const ports = [
    closed.links.port,
    await portOf(createServer((socket) => socket.on('error', () => undefined).resume())),
    await portOf(createHttpServer()),
    other.relay.port,
  ]
  await closed.stop()
  a.connect([a.member, ...ports.map((port, i) => ({ ...peers[i + 1].member, port }))])
  const failures: [Peer, string][] = [
    [closed, 'connection-refused'],
    [mute, 'no-answer'],
    [web, 'not-a-link'],
    [mistaken, 'wrong-key'],
  ]
  await expectFailures(a, failures)
  const dials = other.relay.accepted
  await eventually(() => expect(other.relay.accepted).toBeGreaterThan(dials + 5))
  await expectFailures(a, failures)
})

test('both ends say so when the listener has the wrong key for the dialer', async () => {
  const [a, b] = (await listening(2)).peers
  a.connect([a.member, b.member])
  b.connect([{ ...a.member, linkKey: randomBytes(32) }, b.member])
  await Promise.all([expectFailures(a, [[b, 'rejected']]), expectFailures(b, [[a, 'unknown-key']])])
})

test('both ends say so when both dial, or neither', async () => {
  const [a, b, c, d] = (await listening(4)).peers
  const ends = [
    [a, b, true],
    [b, a, true],
    [c, d, false],
    [d, c, false],
  ] as const
  for (const [self, other, dials] of ends) {
    self.links.start(self.handlers)
    self.links.add(other.index, { ...other.member, dials })
  }
  for (const [self, other, dials] of ends)
    await expectFailures(self, [[other, dials ? 'both-dial' : 'not-dialed']])
})

test('ends with different rosters link, and say so once however often they reconnect', async () => {
  const { peers } = await listening(4)
  const [a, same, different, firstRelease] = peers
  for (const [peer, digit] of [
    [a, 'a'],
    [same, 'a'],
    [different, 'b'],
  ] as const) {
    await peer.stop()
    await peer.listen({ rosterDigest: digit.repeat(64) })
  }
  // With no digest, an end offers and accepts only the protocol name of the first release.
  for (const peer of peers) peer.links.start(peer.handlers)
  const pairs = [
    [a, same],
    [a, different],
    [a, firstRelease],
    [firstRelease, same],
  ]
  for (const [dialer, listener] of pairs) {
    listener.links.add(dialer.index, { ...dialer.member, dials: false })
    dialer.links.add(listener.index, { ...listener.member, dials: true })
  }
  for (const [dialer, listener] of pairs) await exchange(dialer, listener, [0])
  for (const round of range(4, 1)) {
    different.relay.cut()
    await exchange(a, different, [round])
  }
  const told = peers.map(({ failures }) => failures.filter(([, cause]) => cause === 'other-roster'))
  expect(told).toEqual([[[different.index, 'other-roster']], [], [[a.index, 'other-roster']], []])
})
