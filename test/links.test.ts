import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { promisify } from 'node:util'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { LinksStoppedError, PortInUseError } from '#mesh/links/errors'
import { linkLimits } from '#mesh/links/limits'
import { eventually, exchange, host, linked, listen, listening, range } from './links-cluster.js'

const KiB = 1024
const ignore = { message() {}, reset() {}, fault() {} }

describe('delivery', () => {
  it('carries what was sent before the link was up, in order, between all pairs', async () => {
    const { peers, members } = await listening(4)
    const pairs = peers.flatMap((a) => peers.filter((b) => b !== a).map((b) => [a, b]))
    for (const peer of peers) peer.connect(members)
    for (const [a, b] of pairs) a.send(b, range(2000, a.index))
    for (const [a, b] of pairs) await b.hears(a, range(2000, a.index))
    await Promise.all(peers.map((peer) => peer.links.drained()))
    for (const [a, b] of pairs) expect(a.links.queuedBytes(b.index)).toBe(0)
  })

  it('carries the empty and the largest payload intact to a host name, and refuses one byte more', async () => {
    const ends = [await listen({ host: 'localhost' }), await listen({ host: 'localhost' })]
    const members = ends.map(({ linkKey, port }) => ({ linkKey, port, host: 'localhost' }))
    const received: Uint8Array[] = []
    ends[0].connect(0, members, ignore)
    ends[1].connect(1, members, { ...ignore, message: (_, payload) => received.push(payload) })
    const largest = Buffer.alloc(linkLimits.maxPayloadBytes, 'lattice')
    expect(() => ends[0].send(1, new Uint8Array(largest.length + 1))).toThrow('over the limit of 8388608')
    ends[0].send(1, new Uint8Array(0))
    ends[0].send(1, largest)
    await eventually(() => expect(received.length).toBe(2))
    expect([received[0].length, largest.equals(received[1])]).toEqual([0, true])
  })

  it('delivers once and in order when the connection drops right after a send', async () => {
    const [a, b] = (await linked(2)).peers
    for (const round of range(5)) {
      a.send(b, range(100, 100 * round), 4 * KiB)
      b.send(a, range(100, 100 * round), 4 * KiB)
      // The first turn writes part of the batch, and the cut loses it or its acknowledgement.
      for (let turns = 0; turns <= round; turns++) await new Promise(setImmediate)
      b.relay.cut()
      await b.hears(a, range(100 * (round + 1)))
      await a.hears(b, range(100 * (round + 1)))
      await eventually(() => expect(b.relay.accepted).toBeGreaterThan(round + 1))
      await Promise.all([a.links.linked(), b.links.linked()])
    }
    await exchange(a, b, [500])
  })

  it('recovers from bytes that were corrupted on the way, and blames nobody', async () => {
    const [a, b] = (await linked(2)).peers
    b.relay.corrupt()
    await exchange(a, b, range(100))
    expect(b.relay.accepted).toBeGreaterThan(1)
  })

  it.each([0, 1])('recovers both directions when member %i resets only the stream', async (index) => {
    const { peers } = await linked(2)
    const [a, b] = peers
    for (const round of range(3)) {
      const [connection] = peers[index].links['transport']['node'].getConnections()
      const exchanged = exchange(a, b, range(50, 50 * round))
      connection.streams[0].abort(new Error('reset'))
      await exchanged
    }
    expect(b.relay.accepted).toBeGreaterThan(3)
  })

  it('replaces a connection that has gone silent, and keeps one that is only idle', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => void vi.useRealTimers())
    const [a, b] = (await linked(2)).peers
    const streams = [a, b].map((peer) => peer.links['transport']['node'].getConnections()[0].streams[0])
    const accepted = b.relay.accepted
    for (let beats = 0; beats < 2 * linkLimits.deadBeats; beats += linkLimits.idleBeats) {
      const heartbeats = Promise.all(streams.map((stream) => once(stream, 'message')))
      vi.advanceTimersByTime(linkLimits.idleBeats * linkLimits.beatMs)
      await heartbeats
    }
    expect(b.relay.accepted).toBe(accepted)

    b.relay.stall()
    const exchanged = exchange(a, b, range(10))
    vi.advanceTimersByTime((linkLimits.deadBeats + 1) * linkLimits.beatMs)
    await exchanged
    expect(b.relay.accepted).toBeGreaterThan(accepted)
  })
})

describe('generations', () => {
  it('recovers both directions each time a member restarts, as dialer and as listener', async () => {
    const { peers, members } = await linked(3)
    const [low, middle, high] = peers
    for (const round of range(6)) {
      await middle.stop()
      await middle.listen()
      middle.connect(members)
      for (const other of [low, high]) {
        await middle.hears(other, ['reset'])
        await other.hears(middle, [...range(round).flatMap((past) => ['reset', past]), 'reset'])
        await exchange(other, middle, [round])
      }
    }
    expect([low.heard(high), high.heard(low)]).toEqual([[], []])
  })

  it.each([0, 1])('opens a new one at both ends when the queue of member %i overflows', async (index) => {
    const { peers } = await linked(2, { maxQueuedBytes: 10 * (KiB + linkLimits.messageOverheadBytes) })
    const [sender, receiver] = [peers[index], peers[1 - index]]
    sender.send(receiver, range(13), KiB)
    await receiver.hears(sender, ['reset', 10, 11, 12])
    await sender.hears(receiver, ['reset'])
    await exchange(sender, receiver, [13])
  })
})

describe('backpressure', () => {
  it('holds messages at the sender while the receiver is paused, and loses none', async () => {
    const [a, b] = (await linked(2)).peers
    b.links.pause(a.index)
    a.send(b, range(100), 64 * KiB)
    const queued = a.links.queuedBytes(b.index)
    for (const round of range(20)) {
      b.send(a, [round])
      await a.hears(b, range(round + 1))
    }
    expect([b.heard(a), a.links.queuedBytes(b.index), a.links.isUp(b.index)]).toEqual([[], queued, true])
    await expect(a.links.drained(AbortSignal.timeout(1))).rejects.toThrow('timeout')
    b.links.resume(a.index)
    await a.links.drained()
    expect(b.heard(a)).toEqual(range(100))
  })

  it('lets a member that reads nothing delay only itself', async () => {
    const [a, b, slow] = (await linked(3)).peers
    slow.relay.stall()
    a.send(slow, range(200), 64 * KiB)
    await exchange(a, b, range(1000))
    expect(slow.heard(a)).toEqual([])
    slow.relay.flow()
    await slow.hears(a, range(200))
  })
})

describe('ports', () => {
  it('starts, stops and starts again on one port', async () => {
    const { peers, members } = await linked(2)
    const [a, b] = peers
    const { port } = b.links
    await b.stop()
    await b.listen({ port })
    b.connect(members)
    await Promise.all([a.hears(b, ['reset']), b.hears(a, ['reset'])])
    await exchange(a, b, [1])
    expect(b.links.port).toBe(port)
  })

  it('runs two meshes at once', async () => {
    const meshes = await Promise.all([linked(2), linked(2)])
    await Promise.all(meshes.map(({ peers: [a, b] }, mesh) => exchange(a, b, range(100, 100 * mesh))))
  })

  it('names a port that is taken', async () => {
    const { port } = await listen()
    const second = listen({ port })
    await expect(second).rejects.toThrow(PortInUseError)
    await expect(second).rejects.toThrow(`port ${port} on ${host} is already in use`)
  })

  it('lets the process exit after a taken port, and after a stop in the middle of a handshake', async () => {
    const mute = createServer((socket) => socket.on('error', () => undefined))
    await once(mute.listen(0, host), 'listening')
    onTestFinished(() => void mute.close())
    const script = `
      import { once } from 'node:events'
      import { Links } from '${new URL('../packages/mesh/dist/links/links.js', import.meta.url).href}'
      const [host, port, seed] = ['${host}', ${mute.address().port}, new Uint8Array(32)]
      await Links.listen({ seed, host, port }).catch((error) => console.log(error.name))
      const links = await Links.listen({ seed, host, port: 0 })
      links.connect(0, [{ ...links, host }, { linkKey: new Uint8Array(32).fill(1), host, port }], {})
      await once(process.stdin.resume(), 'end')
      await links.stop()`
    const run = promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], {
      timeout: linkLimits.handshakeMs - 1000,
    })
    await Promise.race([once(mute, 'connection'), run])
    run.child.stdin.end()
    expect(await run).toEqual({ stdout: 'PortInUseError\n', stderr: '' })
  })
})

describe('misuse', () => {
  it('names what is wrong with the options, the members and a call', async () => {
    await expect(listen({ port: 70_000 })).rejects.toThrow('the port must be an integer from 0 to 65535')
    await expect(listen({ host: 'a/b' })).rejects.toThrow('the host must be an IPv4 address')
    await expect(listen({ seed: new Uint8Array(5) })).rejects.toThrow('the link seed must be 32 bytes, not 5')
    const { peers, members } = await listening(2)
    const { links } = peers[0]
    expect(() => links.send(1, new Uint8Array())).toThrow('the links have not been started')
    expect(() => links.connect(1, members, ignore)).toThrow("member 1 does not belong to this peer's seed")
    expect(() => links.connect(0, [members[0], members[0]], ignore)).toThrow('have the same link key')
    links.connect(0, members, ignore)
    expect(() => links.connect(0, members, ignore)).toThrow('only once')
    expect(() => links.send(0, new Uint8Array())).toThrow('0 is not the id of another member')
    const waiting = expect(links.linked()).rejects.toThrow(LinksStoppedError)
    await links.stop()
    await waiting
  })
})
