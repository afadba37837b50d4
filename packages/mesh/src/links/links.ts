import type { Multiaddr } from '@multiformats/multiaddr'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Carrier } from './carrier.js'
import { LinksStoppedError } from './errors.js'
import { Guest, type HostNode } from './guest.js'
import { linkLimits } from './limits.js'
import { Link } from './link.js'
import { addressOf, peerIdOf, Transport } from './transport.js'
import type { LinkHandlers, LinkMember, LinkOptions, LinkPeer } from './types.js'
import { checkMember, checkMembers, checkOptions } from './validate.js'

interface Peer {
  readonly id: number
  /** libp2p's name for the link key. */
  readonly peerId: string
  readonly dials: boolean
  readonly link: Link
  readonly removed: AbortController
}

/** Reliable, authenticated FIFO links from this process to every other member. */
export class Links {
  readonly linkKey: Uint8Array
  readonly port: number
  readonly #maxPayloadBytes: number
  readonly #maxQueuedBytes: number
  readonly #peers = new Map<number, Peer>()
  readonly #peersByPeerId = new Map<string, Peer>()
  /** The links that have work for the next turn. */
  readonly #awake = new Set<Link>()
  readonly #waiters = new Set<() => void>()
  readonly #stopping = new AbortController()
  #handlers: LinkHandlers | undefined
  #turn: NodeJS.Immediate | undefined
  #beat: NodeJS.Timeout | undefined
  #stopped: Promise<void> | undefined

  private constructor(
    private readonly transport: Carrier,
    options: Pick<LinkOptions, 'maxPayloadBytes' | 'maxQueuedBytes'>,
  ) {
    this.linkKey = transport.linkKey
    this.port = transport.port
    this.#maxPayloadBytes = options.maxPayloadBytes ?? linkLimits.maxPayloadBytes
    this.#maxQueuedBytes = options.maxQueuedBytes ?? linkLimits.maxQueuedBytes
    transport.gate.onRefusal = (peerId) => this.#onRefusal(peerId)
  }

  /** Opens the port, and refuses every key that has not been added. */
  static async listen(options: LinkOptions): Promise<Links> {
    checkOptions(options)
    return new Links(await Transport.listen(options), options).#accepting()
  }

  /** On a libp2p node that is someone else's, beside its other protocols. */
  static join(node: HostNode, run: string, maxPayloadBytes: number): Promise<Links> {
    return new Links(new Guest(node, run), { maxPayloadBytes }).#accepting()
  }

  async #accepting(): Promise<this> {
    await this.transport.accept((peerId, outcome) => {
      const link = this.#peersByPeerId.get(peerId)?.link
      if ('stream' in outcome) void link?.run(outcome)
      else link?.mismatched(outcome)
    })
    return this
  }

  start(handlers: LinkHandlers): void {
    this.#stopping.signal.throwIfAborted()
    if (this.#handlers !== undefined) throw new Error('links may be started only once')
    this.#handlers = handlers
    this.#beat = setInterval(() => {
      this.transport.gate.beat()
      for (const { link } of this.#peers.values()) link.beat()
    }, linkLimits.beatMs)
    // Not at once, or a wait for all links would end before the caller has added the first.
    this.#turn ??= setImmediate(this.#takeTurn)
  }

  /** Admits the member, and keeps a link to it until `remove` or `stop`. The id means something only at this end. */
  add(id: number, member: LinkPeer): void {
    this.#stopping.signal.throwIfAborted()
    const handlers = this.#started()
    checkMember(id, member)
    const [peerId, address, { dials }] = [peerIdOf(member), addressOf(member), member]
    this.#checkVacancy(id, peerId)
    const link = new Link({
      peer: id,
      dials,
      handlers,
      maxPayloadBytes: this.#maxPayloadBytes,
      maxQueuedBytes: this.#maxQueuedBytes,
      wake: this.#wake,
    })
    const peer = { id, peerId, dials, link, removed: new AbortController() }
    this.#peers.set(id, peer)
    this.#peersByPeerId.set(peerId, peer)
    this.transport.gate.addMember(peerId, !dials)
    if (dials) void this.#keepDialing(peer, address)
  }

  /** Closes the member's connection, drops what is queued for it, and refuses its key from now on. */
  remove(id: number): void {
    const { peerId, link, removed } = this.#peer(id)
    this.#peers.delete(id)
    this.#peersByPeerId.delete(peerId)
    link.stop()
    removed.abort()
    this.transport.gate.removeMember(peerId)
    this.#checkWaiters()
  }

  /** Starts with a list that all members have in the same order. Ids are its indices, and the lower index dials. */
  connect(self: number, members: readonly LinkMember[], handlers: LinkHandlers): void {
    checkMembers(self, members, this.linkKey)
    this.start(handlers)
    for (const [id, member] of members.entries()) {
      if (id !== self) this.add(id, { ...member, dials: self < id })
    }
  }

  /** Resolves once all other members are up. */
  linked(signal?: AbortSignal): Promise<void> {
    return this.#until(() => this.#handlers !== undefined && this.#every((link) => link.isUp), signal)
  }

  isUp(peer: number): boolean {
    return this.#link(peer).isUp
  }

  /**
   * The version last settled with the peer, which is the one to write and to read. If it changes, what was queued
   * is dropped and a new generation opens.
   */
  versionOf(peer: number): number | undefined {
    return this.#link(peer).version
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
    for (const { link, removed } of this.#peers.values()) {
      link.stop()
      removed.abort()
    }
    clearInterval(this.#beat)
    clearImmediate(this.#turn)
    this.#checkWaiters()
    await this.transport.stop()
  }

  #started(): LinkHandlers {
    if (this.#handlers === undefined) throw new Error('the links have not been started')
    return this.#handlers
  }

  #peer(id: number): Peer {
    this.#started()
    const peer = this.#peers.get(id)
    if (peer === undefined) throw new RangeError(`${id} is not the id of another member`)
    return peer
  }

  #link(id: number): Link {
    return this.#peer(id).link
  }

  #checkVacancy(id: number, peerId: string): void {
    if (this.#peers.has(id)) throw new RangeError(`member ${id} has already been added`)
    if (peerId === peerIdOf(this)) throw new RangeError(`member ${id} has this peer's own link key`)
    const twin = this.#peersByPeerId.get(peerId)
    if (twin !== undefined) throw new RangeError(`members ${twin.id} and ${id} have the same link key`)
    if (this.#peers.size + 1 >= linkLimits.maxMembers) {
      throw new RangeError(`a mesh has at most ${linkLimits.maxMembers} members`)
    }
  }

  #every(holds: (link: Link) => boolean): boolean {
    return [...this.#peers.values()].every(({ link }) => holds(link))
  }

  #onRefusal(peerId: string): void {
    const member = this.#peersByPeerId.get(peerId)
    if (member !== undefined) return member.link.diagnosis.refused('both-dial')
    // A stranger may be any of the members that this end is waiting for.
    for (const { dials, link } of this.#peers.values()) {
      if (!dials && !link.isUp) link.diagnosis.refused('unknown-key')
    }
  }

  async #keepDialing({ peerId, link, removed: { signal } }: Peer, address: Multiaddr): Promise<void> {
    let backoff: number = linkLimits.firstRedialMs
    while (!signal.aborted) {
      const outcome = await this.transport.dial(address, signal)
      const opened = performance.now()
      if (typeof outcome === 'string') link.diagnosis.dialFailed(outcome)
      else if ('stream' in outcome) await link.run(outcome)
      else link.mismatched(outcome)
      if (performance.now() - opened >= linkLimits.steadyMs) backoff = linkLimits.firstRedialMs
      await sleep(backoff * (1 - Math.random() / 4), undefined, { signal }).catch(() => undefined)
      backoff = Math.min(2 * backoff, linkLimits.maxRedialMs)
    }
    if (!this.#stopping.signal.aborted) await this.transport.forget?.(peerId)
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
