/** Members on real loopback sockets, each behind a TCP relay that a test can cut or stall. */
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { expect, onTestFinished, vi } from 'vitest'
import { Links } from '#mesh/links/links'
import type { LinkHandlers, LinkMember, LinkOptions } from '#mesh/links/types'

export const host = '127.0.0.1'

export const eventually = (check: () => unknown, timeout = 60_000) =>
  vi.waitFor(check, { timeout, interval: 5 })
export const range = (length: number, from = 0) => Array.from({ length }, (_, i) => from + i)

export async function listen(options: Partial<LinkOptions> = {}) {
  const links = await Links.listen({ seed: randomBytes(32), host, port: 0, ...options })
  onTestFinished(() => links.stop())
  return links
}

export class Relay {
  target: number | undefined
  /** Connections accepted so far. */
  accepted = 0
  readonly #sockets = new Set<Socket>()
  readonly #server = createServer({ noDelay: true }, (near) => {
    this.accepted++
    if (this.target === undefined) return void near.destroy()
    const far = connect({ host, port: this.target, noDelay: true })
    this.#forward(near, far)
    this.#forward(far, near)
  })

  static async start() {
    const relay = new Relay()
    await once(relay.#server.listen(0, host), 'listening')
    onTestFinished(() => {
      relay.#server.close()
      relay.cut()
    })
    return relay
  }

  get port() {
    return (this.#server.address() as AddressInfo).port
  }

  get openSockets() {
    return this.#sockets.size
  }

  cut() {
    for (const socket of this.#sockets) socket.destroy()
  }

  /** Puts a record that no key decrypts into both directions. */
  corrupt() {
    for (const socket of this.#sockets) socket.write(Buffer.concat([Buffer.of(0, 32), Buffer.alloc(32)]))
  }

  /** The open connections carry nothing until `flow`, and neither end is told. */
  stall() {
    for (const socket of this.#sockets) socket.pause()
  }

  flow() {
    for (const socket of this.#sockets) socket.resume()
  }

  #forward(from: Socket, to: Socket) {
    this.#sockets.add(from)
    from.on('data', (chunk) => to.write(chunk))
    from.on('error', () => undefined)
    from.on('close', () => {
      this.#sockets.delete(from)
      to.destroy()
    })
  }
}

/** A member that sends numbers, and records what its handlers are told. */
export class Peer {
  readonly seed = randomBytes(32)
  links!: Links
  readonly failures: [peer: number, cause: string][] = []
  readonly advice: string[] = []
  #events: [peer: number, event: number | string][] = []

  constructor(
    readonly index: number,
    readonly relay: Relay,
  ) {}

  get member(): LinkMember {
    return { linkKey: this.links.linkKey, host, port: this.relay.port }
  }

  async listen(options: Partial<LinkOptions> = {}) {
    this.links = await listen({ seed: this.seed, ...options })
    this.relay.target = this.links.port
    this.#events = []
  }

  get handlers(): LinkHandlers {
    return {
      message: (from, payload) => this.#events.push([from, new DataView(payload.buffer).getUint32(0)]),
      reset: (peer) => this.#events.push([peer, 'reset']),
      fault: (peer, name) => this.#events.push([peer, name]),
      failure: (peer, { cause, message }) => {
        this.failures.push([peer, cause])
        this.advice.push(message)
      },
    }
  }

  connect(members: LinkMember[]) {
    this.links.connect(this.index, members, this.handlers)
  }

  stop() {
    this.relay.target = undefined
    return this.links.stop()
  }

  send(to: Peer, numbers: number[], bytes = 4) {
    for (const number of numbers) {
      const payload = Buffer.alloc(bytes)
      payload.writeUInt32BE(number)
      this.links.send(to.index, payload)
    }
  }

  /** The numbers, resets and faults of one link, in order. */
  heard(from: Peer) {
    return this.#events.filter(([peer]) => peer === from.index).map(([, event]) => event)
  }

  async hears(from: Peer, events: (number | string)[]) {
    await eventually(() => expect(this.heard(from).length).toBeGreaterThanOrEqual(events.length))
    expect(this.heard(from)).toEqual(events)
  }
}

export async function exchange(a: Peer, b: Peer, numbers: number[]) {
  const [atA, atB] = [a.heard(b), b.heard(a)]
  a.send(b, numbers)
  b.send(a, numbers)
  await a.hears(b, [...atA, ...numbers])
  await b.hears(a, [...atB, ...numbers])
}

/** Peers that listen and have not been given their members. */
export async function listening(count: number, options: Partial<LinkOptions> = {}) {
  const peers = await Promise.all(range(count).map(async (index) => new Peer(index, await Relay.start())))
  await Promise.all(peers.map((peer) => peer.listen(options)))
  return { peers, members: peers.map((peer) => peer.member) }
}

export async function linked(count: number, options: Partial<LinkOptions> = {}) {
  const { peers, members } = await listening(count, options)
  for (const peer of peers) peer.connect(members)
  await Promise.all(peers.map((peer) => peer.links.linked()))
  return { peers, members }
}
