import type { Multiaddr } from '@multiformats/multiaddr'
import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { LinksStoppedError } from './errors.js'
import { linkLimits } from './limits.js'
import { Link } from './link.js'
import { addressOf, peerIdOf, Transport } from './transport.js'
import type { LinkHandlers, LinkMember, LinkOptions } from './types.js'
import { checkMembers, checkOptions } from './validate.js'

/** Reliable, authenticated FIFO links from this process to every other member. */
export class Links {
  readonly linkKey: Uint8Array
  readonly port: number
  readonly #maxPayloadBytes: number
  readonly #maxQueuedBytes: number
  readonly #links = new Map<number, Link>()
  readonly #linksByPeerId = new Map<string, Link>()
  /** The links that have work for the next turn. */
  readonly #awake = new Set<Link>()
  readonly #waiters = new Set<() => void>()
  readonly #stopping = new AbortController()
  #turn: NodeJS.Immediate | undefined
  #beat: NodeJS.Timeout | undefined
  #stopped: Promise<void> | undefined

  private constructor(
    private readonly transport: Transport,
    options: LinkOptions,
  ) {
    this.linkKey = transport.linkKey
    this.port = transport.port
    this.#maxPayloadBytes = options.maxPayloadBytes ?? linkLimits.maxPayloadBytes
    this.#maxQueuedBytes = options.maxQueuedBytes ?? linkLimits.maxQueuedBytes
    setMaxListeners(linkLimits.maxMembers, this.#stopping.signal)
  }

  /** Opens the port, and refuses everyone until `connect`. */
  static async listen(options: LinkOptions): Promise<Links> {
    checkOptions(options)
    const links = new Links(await Transport.listen(options), options)
    await links.transport.accept((peerId, channel) => void links.#linksByPeerId.get(peerId)?.run(channel))
    return links
  }

  /** Admits the members and keeps a link to each until `stop`. All must list the members in the same order. */
  connect(self: number, members: readonly LinkMember[], handlers: LinkHandlers): void {
    this.#stopping.signal.throwIfAborted()
    if (this.#beat !== undefined) throw new Error('connect() may be called only once')
    checkMembers(self, members, this.linkKey)
    this.#beat = setInterval(() => {
      this.transport.gate.beat()
      for (const link of this.#links.values()) link.beat()
    }, linkLimits.beatMs)
    members.forEach((member, peer) => {
      if (peer === self) return
      // Only one side dials: two dials at once would leave two connections.
      const dials = self < peer
      const link = new Link({
        peer,
        dials,
        handlers,
        maxPayloadBytes: this.#maxPayloadBytes,
        maxQueuedBytes: this.#maxQueuedBytes,
        wake: this.#wake,
      })
      const peerId = peerIdOf(member)
      this.#links.set(peer, link)
      this.#linksByPeerId.set(peerId, link)
      this.transport.gate.addMember(peerId, !dials)
      if (dials) void this.#keepDialing(link, addressOf(member))
    })
    this.#checkWaiters()
  }

  /** Resolves once all other members are up. */
  linked(signal?: AbortSignal): Promise<void> {
    return this.#until(() => this.#beat !== undefined && this.#every((link) => link.isUp), signal)
  }

  isUp(peer: number): boolean {
    return this.#link(peer).isUp
  }

  /** Queues the payload until it is acknowledged. It is not copied, so the caller must leave it unchanged. */
  send(to: number, payload: Uint8Array): void {
    if (payload.length > this.#maxPayloadBytes) {
      throw new RangeError(
        `a payload of ${payload.length} bytes is over the limit of ${this.#maxPayloadBytes}`,
      )
    }
    this.#link(to).send(payload)
  }

  /** Unacknowledged bytes, with the overhead of each message. */
  queuedBytes(to: number): number {
    return this.#link(to).queuedBytes
  }

  /** Delivers nothing more from this peer until `resume`. It can still be sent to, and stays up. */
  pause(peer: number): void {
    this.#link(peer).setPaused(true)
  }

  resume(peer: number): void {
    this.#link(peer).setPaused(false)
  }

  /** Resolves once all that was sent to peers that are up is acknowledged. A faulty peer can put that off. */
  drained(signal?: AbortSignal): Promise<void> {
    return this.#until(() => this.#every((link) => !link.isUp || link.queuedBytes === 0), signal)
  }

  /** Closes everything at once. Await `drained` first if what is queued matters. */
  stop(): Promise<void> {
    return (this.#stopped ??= this.#shutDown())
  }

  async #shutDown(): Promise<void> {
    this.#stopping.abort(new LinksStoppedError())
    for (const link of this.#links.values()) link.stop()
    clearInterval(this.#beat)
    clearImmediate(this.#turn)
    this.#checkWaiters()
    await this.transport.stop()
  }

  #link(peer: number): Link {
    const link = this.#links.get(peer)
    if (link !== undefined) return link
    if (this.#beat === undefined) throw new Error('connect() has not been called')
    throw new RangeError(`${peer} is not the index of another member`)
  }

  #every(holds: (link: Link) => boolean): boolean {
    return [...this.#links.values()].every(holds)
  }

  async #keepDialing(link: Link, address: Multiaddr): Promise<void> {
    const { signal } = this.#stopping
    let backoff: number = linkLimits.firstRedialMs
    while (!signal.aborted) {
      const channel = await this.transport.dial(address)
      const opened = performance.now()
      if (channel !== undefined) await link.run(channel)
      if (performance.now() - opened >= linkLimits.steadyMs) backoff = linkLimits.firstRedialMs
      await sleep(backoff * (1 - Math.random() / 4), undefined, { signal }).catch(() => undefined)
      backoff = Math.min(2 * backoff, linkLimits.maxRedialMs)
    }
  }

  readonly #wake = (link: Link): void => {
    this.#awake.add(link)
    this.#turn ??= setImmediate(this.#takeTurn)
  }

  /** All deliveries come before any write, so that the answers and acknowledgements of a turn share one. */
  readonly #takeTurn = (): void => {
    const due = [...this.#awake]
    this.#awake.clear()
    this.#turn = undefined
    for (const link of due) link.deliver()
    for (const link of new Set([...due, ...this.#awake])) link.flush()
    this.#checkWaiters()
  }

  #checkWaiters(): void {
    for (const check of this.#waiters) check()
  }

  async #until(holds: () => boolean, signal?: AbortSignal): Promise<void> {
    const interruption = (): AbortSignal | undefined =>
      [signal, this.#stopping.signal].find((s) => s?.aborted)
    await new Promise<void>((resolve) => {
      const check = (): void => {
        if (interruption() === undefined && !holds()) return
        this.#waiters.delete(check)
        signal?.removeEventListener('abort', check)
        resolve()
      }
      this.#waiters.add(check)
      signal?.addEventListener('abort', check)
      check()
    })
    interruption()?.throwIfAborted()
  }
}
