import { noise } from '@chainsafe/libp2p-noise'
import { yamux } from '@chainsafe/libp2p-yamux'
import { generateKeyPairFromSeed } from '@libp2p/crypto/keys'
import type { MessageStream } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { createLibp2p } from 'libp2p'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'
import { describe, expect, it, onTestFinished } from 'vitest'
import { encodeFrames } from '#mesh/links/frames'
import { linkLimits } from '#mesh/links/limits'
import { linkProtocol, versionedProtocol } from '#mesh/links/protocol-names'
import { addressOf } from '#mesh/links/transport'
import { eventually, host, linked, listening, type Peer, range } from './links-cluster.js'

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex')
const endlessLength = Buffer.alloc(2 * linkLimits.handshakeBytes, 0xff)
const hello = encodeFrames([{ kind: 'hello', token: 1, peerToken: 0, renewed: false, delivered: 0 }])

/** A libp2p node that follows no link protocol. `wires` are its connections beneath the muxer. */
async function bareNode(seed: Uint8Array, listen: string[] = []) {
  const wires: MessageStream[] = []
  const muxer = yamux({ enableKeepAlive: false })()
  const node = await createLibp2p({
    privateKey: await generateKeyPairFromSeed('Ed25519', seed),
    addresses: { listen },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    connectionMonitor: { enabled: false },
    streamMuxers: [
      () => ({
        protocol: muxer.protocol,
        createStreamMuxer(wire) {
          wires.push(wire)
          return muxer.createStreamMuxer(wire)
        },
      }),
    ],
  })
  onTestFinished(async () => {
    for (const connection of node.getConnections()) connection.abort(new Error('finished'))
    await node.stop()
  })
  return { node, wires }
}

/** Member 0 is a bare node with an open stream to `target`, which is linked to `bystander`. */
async function withFaultyMember() {
  const { peers, members } = await listening(3)
  const [faulty, target, bystander] = peers
  target.connect(members)
  bystander.connect(members)
  const { node, wires } = await bareNode(faulty.seed)
  const stream = await node.dialProtocol(
    addressOf({ ...target.member, port: target.links.port }),
    linkProtocol,
  )
  stream.send(hello)
  await eventually(() => expect(target.links.isUp(faulty.index)).toBe(true))
  return { faulty, target, bystander, members, stream, wire: wires[0] }
}

async function expectUnharmed(a: Peer, b: Peer) {
  a.send(b, range(100))
  b.send(a, range(100))
  await Promise.all([a.hears(b, range(100)), b.hears(a, range(100))])
}

describe('a stranger', () => {
  it('is refused after the handshake', async () => {
    const [a, b] = (await linked(2)).peers
    const { node } = await bareNode(randomBytes(32))
    await expect(node.dialProtocol(addressOf(b.member), linkProtocol)).rejects.toThrow()
    await expectUnharmed(a, b)
  })

  it('is refused at once if its handshake never ends', async () => {
    const [a, b] = (await linked(2)).peers
    const socket = connect(b.links.port, host).on('error', () => undefined)
    socket.resume().write(endlessLength)
    await eventually(() => expect(socket.closed).toBe(true), linkLimits.handshakeMs - 1000)
    await expectUnharmed(a, b)
  })

  it('cannot lock a member out with idle sockets', async () => {
    const { peers, members } = await listening(2)
    const [a, b] = peers
    b.connect(members)
    const idle = range(linkLimits.maxPendingHandshakes + 1).map(() =>
      connect(b.links.port, host)
        .on('error', () => undefined)
        .resume(),
    )
    await eventually(
      () => expect(idle.filter((socket) => socket.closed)).toHaveLength(1),
      linkLimits.handshakeMs - 1000,
    )
    a.connect(members)
    await expectUnharmed(a, b)
  })

  it("gets nothing by listening at a member's address", async () => {
    const { peers, members } = await listening(2)
    const [a, b] = peers
    const { node } = await bareNode(randomBytes(32), [`/ip4/${host}/tcp/0`])
    let streams = 0
    await node.handle(linkProtocol, () => void streams++)
    b.relay.target = Number(node.getMultiaddrs()[0].getComponents()[1].value)
    a.connect(members)
    await eventually(() => expect(b.relay.accepted).toBeGreaterThan(2))
    expect([streams, a.links.isUp(b.index)]).toEqual([0, false])

    b.relay.target = b.links.port
    b.connect(members)
    await expectUnharmed(a, b)
  })
})

describe('a faulty member', () => {
  it.each([
    ['garbage', Buffer.alloc(1000, 0xee), 'malformed-frame'],
    ['an oversized frame', hex('02 000000000000 00800001'), 'oversized-frame'],
    ['a gap', hex('02 000000000001 00000000'), 'bad-sequence'],
    ['a false acknowledgement', hex('03 000000000009 00000000'), 'bad-acknowledgement'],
  ])('that sends %s is named and cut off, and harms nobody else', async (_, bytes, fault) => {
    const { faulty, target, bystander, members, stream } = await withFaultyMember()
    stream.send(bytes)
    await target.hears(faulty, [fault])
    await eventually(() => expect(stream.status).not.toBe('open'))
    await expectUnharmed(target, bystander)

    faulty.connect(members)
    faulty.send(target, [7])
    await target.hears(faulty, [fault, 'reset', 7])
  })

  it.each(['0002', '0302', '020200'])('that sends %s for its versions is cut off', async (bytes) => {
    const { peers, members } = await listening(2, { versions: { lowest: 2, highest: 2 } })
    const [faulty, target] = peers
    target.connect(members)
    const { node } = await bareNode(faulty.seed)
    const stream = await node.dialProtocol(addressOf(target.member), versionedProtocol)
    stream.send(hex(bytes))
    await eventually(() => expect(node.getConnections()).toEqual([]))
    expect(target.links.versionOf(faulty.index)).toBeUndefined()
    faulty.connect(members)
    await expectUnharmed(faulty, target)
  })

  it('that announces a muxer frame of 4 GiB is cut off at the header', async () => {
    const { faulty, target, bystander, wire } = await withFaultyMember()
    wire.send(hex('00 00 0000 00'))
    wire.send(hex('000001 ffffffff'))
    await target.hears(faulty, ['oversized-frame'])
    await expectUnharmed(target, bystander)
  })

  it('that leaves its answers unread is cut off before they fill memory', async () => {
    const { target, bystander, wire } = await withFaultyMember()
    const [connection] = target.links['transport']['node']
      .getConnections()
      .filter(({ direction }) => direction === 'inbound')
    // Stands for a socket whose buffers are full, which would take megabytes of answers to reach.
    connection['maConn'].writableNeedsDrain = true
    const pings = Buffer.alloc(12 * 5000, hex('00 02 0001 00000000 00000000'))
    for (let sent = 0; sent <= linkLimits.maxUnsentBytes; sent += pings.length) wire.send(pings)
    const [{ error }] = await once(connection, 'close')
    expect(error.message).toMatch(/Write buffer length of \d+ exceeded limit/)
    await expectUnharmed(target, bystander)
  })

  it('that answers a dial with an endless handshake is cut off at once', async () => {
    const { peers, members } = await listening(2)
    const [target, faulty] = peers
    const server = createServer((socket) =>
      socket
        .on('error', () => undefined)
        .resume()
        .write(endlessLength),
    )
    await once(server.listen(0, host), 'listening')
    onTestFinished(() => void server.close())
    faulty.relay.target = (server.address() as AddressInfo).port
    target.connect(members)
    await eventually(() => expect(faulty.relay.accepted).toBeGreaterThan(1), linkLimits.handshakeMs - 1000)
  })

  it('that opens a second stream is named', async () => {
    const { peers, members } = await listening(2)
    const [target, faulty] = peers
    const { node } = await bareNode(faulty.seed, [`/ip4/${host}/tcp/0`])
    faulty.relay.target = Number(node.getMultiaddrs()[0].getComponents()[1].value)
    await node.handle(linkProtocol, async (stream, connection) => {
      await once(stream, 'message')
      await connection.newStream(linkProtocol)
    })
    target.connect(members)
    await eventually(() => expect(target.heard(faulty)[0]).toBe('extra-stream'))
  })
})
