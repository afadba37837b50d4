import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { randomBytes } from 'node:crypto'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect, onTestFinished, test } from 'vitest'
import { linkLimits } from '#mesh/links/limits'
import { eventually, exchange, host, linked, listening, Peer, range, Relay } from './links-cluster.js'

function collectGarbage() {
  setFlagsFromString('--expose-gc')
  runInNewContext('gc')()
}

function join(dialer: Peer, listener: Peer) {
  listener.links.add(dialer.index, { ...dialer.member, dials: false })
  dialer.links.add(listener.index, { ...listener.member, dials: true })
}

test('a peer with any id joins running links, dialing or dialed', async () => {
  const [a, b] = (await linked(2)).peers
  const accepted = b.relay.accepted
  const newcomer = new Peer(2 ** 40, await Relay.start())
  await newcomer.listen()
  const all = newcomer.links.linked()
  newcomer.links.start(newcomer.handlers)
  join(newcomer, a)
  join(b, newcomer)
  await all
  expect([newcomer.links.isUp(a.index), newcomer.links.isUp(b.index)]).toEqual([true, true])
  await Promise.all([exchange(a, newcomer, range(100)), exchange(b, newcomer, range(100))])
  await exchange(a, b, range(100))
  expect([a.heard(b), b.relay.accepted]).toEqual([range(100), accepted])
})

test('a removed dialer is cut off and refused, its queue is freed, and the others go on', async () => {
  const [gone, a, b] = (await linked(3)).peers
  const accepted = b.relay.accepted
  b.links.remove(gone.index)
  gone.links.remove(b.index)
  gone.links.pause(a.index)
  const queued = new WeakRef(new Uint8Array(1024))
  a.links.send(gone.index, queued.deref())
  const drained = a.links.drained()
  a.links.remove(gone.index)
  await drained
  await eventually(() => {
    collectGarbage()
    // A boolean, since a failed assertion would itself hold on to the payload.
    expect(queued.deref() === undefined).toBe(true)
  })
  expect(() => a.send(gone, [1])).toThrow('0 is not the id of another member')

  gone.send(a, [1])
  await eventually(() => expect(gone.failures).toContainEqual([a.index, 'rejected']))
  await exchange(a, b, range(100))
  expect([gone.links.isUp(a.index), a.heard(gone), a.failures]).toEqual([false, [], []])
  expect([a.heard(b), b.relay.accepted]).toEqual([range(100), accepted])
})

test('a removed listener is dialed no more, and may be added again in a new generation', async () => {
  const [a, b] = (await linked(2)).peers
  await exchange(a, b, [1])
  const accepted = b.relay.accepted
  a.send(b, [2])
  a.links.remove(b.index)
  await eventually(() => expect(b.failures).toEqual([[a.index, 'not-dialed']]))
  expect([b.relay.openSockets, b.relay.accepted]).toEqual([0, accepted])
  expect(await a.links['transport']['node'].peerStore.all()).toEqual([])

  a.links.add(b.index, { ...b.member, dials: true })
  await Promise.all([a.hears(b, [1, 'reset']), b.hears(a, [1, 'reset'])])
  await exchange(a, b, [3])
})

test('removing a peer ends a dial that is under way', async () => {
  const [a, b] = (await listening(2)).peers
  const mute = createServer((socket) => socket.on('error', () => undefined).resume())
  await once(mute.listen(0, host), 'listening')
  onTestFinished(() => void mute.close())
  a.links.start(a.handlers)
  a.links.add(b.index, { ...b.member, port: (mute.address() as AddressInfo).port, dials: true })
  const [socket] = await once(mute, 'connection')
  a.links.remove(b.index)
  await eventually(() => expect(socket.closed).toBe(true), linkLimits.handshakeMs - 1000)
})

test('a handler may remove its peer, and then hears no more of it', async () => {
  const [a, b] = (await listening(2)).peers
  a.links.start(a.handlers)
  b.links.start({
    ...b.handlers,
    message(from, payload) {
      b.handlers.message(from, payload)
      b.links.remove(from)
    },
  })
  join(a, b)
  a.send(b, range(100))
  await eventually(() => expect(a.failures).toEqual([[b.index, 'rejected']]))
  expect(b.heard(a)).toEqual([0])
})

test('add and remove name what is wrong', async () => {
  const [a, b, c] = (await listening(3)).peers
  const add = (id: number, member: object) => () => a.links.add(id, { ...c.member, dials: false, ...member })
  expect(add(1, {})).toThrow('the links have not been started')
  a.links.start(a.handlers)
  add(1, b.member)()
  expect(add(1, {})).toThrow('member 1 has already been added')
  expect(add(2, b.member)).toThrow('members 1 and 2 have the same link key')
  expect(add(2, a.member)).toThrow("member 2 has this peer's own link key")
  expect(add(0.5, {})).toThrow('the id of a member must be an integer')
  expect(add(2, { port: 0 })).toThrow('the port of member 2')
  expect(() => a.links.remove(2)).toThrow('2 is not the id of another member')
  for (const id of range(linkLimits.maxMembers - 2, 2)) add(id, { linkKey: randomBytes(32) })()
  expect(add(1000, {})).toThrow('a mesh has at most 256 members')
  a.links.remove(1)
  add(1000, {})()
  await a.links.stop()
  expect(add(1001, {})).toThrow('the links were stopped')
})
