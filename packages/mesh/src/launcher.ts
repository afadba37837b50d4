// Starts a process for each peer and hears what happens in them. It loads no libp2p, so it starts quickly.
import { everyPeer, itemAt, type Observer, type PeerId } from '#core'
import {
  type Bundle,
  type Command,
  millisecondsSince,
  type Order,
  type Resumption,
} from './processes/control.js'
import { type RemoteHost, RemoteSite } from './processes/remote-site.js'
import { LocalSite, type Site, type Word } from './processes/site.js'
import { Timeline } from './processes/timeline.js'

export { meshLimits } from './processes/limits.js'
export type { Bundle, RemoteHost }

export interface LauncherHandlers {
  readonly observe: Observer
  /** What a process printed. */
  output(peer: PeerId, text: string): void
  /** A process ended, though neither its peer nor the launcher chose that. `error` is what it threw, if it did. */
  lost(peer: PeerId, cause: string, error?: Error): void
  /** A peer has ended itself. */
  crashed(peer: PeerId): void
  hostLost(story: string): void
  /** Anything that `isQuiet` or `hasObeyed` depends on may have changed. */
  changed(): void
}

/** What a process is started with. */
export interface Setup {
  readonly setup: unknown
  readonly bundle?: Bundle
}

/** One process of a peer. */
interface Child {
  /** A peer that `crashed` has delivered all that it sent. One that is `gone` may not have. */
  state: 'running' | 'crashed' | 'gone'
  ready?: Extract<Word, { type: 'ready' }>
  linked: boolean
  idle: boolean
  ordered: number
  obeyed: number
  hasStarted?: true
  signal?: string
  readonly ended: Promise<void>
  end(): void
  /** For a later process: where it takes up, and the orders that wait until it has. */
  resuming?: { readonly resumption: () => Resumption; readonly orders: Order[] }
}

export class Launcher {
  readonly #handlers: LauncherHandlers
  readonly #timeline: Timeline
  /** By peer. */
  readonly #sites: readonly Site[]
  readonly #children: Child[] = []
  /** As each peer's first process said. */
  readonly #identities: Extract<Word, { type: 'ready' }>[] = []
  #epoch: bigint | undefined

  /** `entry` is a module that calls `servePeer`. `hosts` is by peer, and one without a host runs on this machine. */
  constructor(entry: URL, hosts: readonly (RemoteHost | undefined)[], handlers: LauncherHandlers) {
    this.#handlers = handlers
    this.#timeline = new Timeline(hosts.length, handlers.observe, (from, to, data) =>
      this.order(to, { type: 'told', from, data }),
    )
    const hear = (peer: PeerId, word: Word): void => this.#hear(peer, word)
    const siteOf = (host?: RemoteHost): Site =>
      host ? new RemoteSite(host, hear, (story) => handlers.hostLost(story)) : new LocalSite(entry, hear)
    const sites = new Map([...new Set(hosts)].map((host) => [host, siteOf(host)]))
    this.#sites = hosts.flatMap((host) => sites.get(host) ?? [])
  }

  get linkedCount(): number {
    return this.#children.filter(({ linked }) => linked).length
  }

  /** The peers' signing keys, in hex, once all are linked. */
  get publicKeys(): string[] {
    return this.#identities.map(({ publicKey }) => publicKey)
  }

  get now(): number {
    return this.#epoch === undefined ? 0 : millisecondsSince(this.#epoch)
  }

  /** Whether nothing will happen until an order is given. */
  get isQuiet(): boolean {
    const isAwaited = (to: PeerId): boolean =>
      this.#children.some(({ state }, from) => state !== 'gone' && this.#timeline.isInFlight(from, to))
    const isAtRest = ({ state, idle }: Child, peer: PeerId): boolean =>
      state !== 'running' || (idle && this.hasObeyed(peer) && !isAwaited(peer))
    return this.#timeline.isCaughtUp && this.#children.every(isAtRest)
  }

  processOf(peer: PeerId): { readonly pid?: number; readonly signal?: string } {
    const { ready, signal } = itemAt(this.#children, peer)
    return { pid: ready?.pid, signal }
  }

  isRemote(peer: PeerId): boolean {
    return itemAt(this.#sites, peer).isRemote
  }

  isRunning(peer: PeerId): boolean {
    return itemAt(this.#children, peer).state === 'running'
  }

  /** Whether its later process is on the way up, or with `orFailed` ended on the way. */
  isResuming(peer: PeerId, orFailed = false): boolean {
    return itemAt(this.#children, peer).resuming !== undefined && (orFailed || this.isRunning(peer))
  }

  /** Whether its process has taken its first step, or never will. */
  hasStarted(peer: PeerId): boolean {
    return !this.isRunning(peer) || itemAt(this.#children, peer).hasStarted === true
  }

  hasObeyed(peer: PeerId): boolean {
    const { state, ordered, obeyed, resuming } = itemAt(this.#children, peer)
    return state !== 'running' || (obeyed === ordered && !resuming)
  }

  /** Starts the peer's process. With a resumption it is a later one, and the one before must have ended. */
  spawn(peer: PeerId, setup: Setup, resumption?: () => Resumption): void {
    let end = (): void => undefined
    const ended = new Promise<void>((resolve) => (end = resolve))
    const resuming = resumption && { resumption, orders: [] }
    this.#children[peer] = {
      state: 'running',
      linked: false,
      idle: false,
      ordered: 0,
      obeyed: 0,
      ended,
      end,
      resuming,
    }
    this.#command(peer, { type: 'prepare', ...setup, listen: itemAt(this.#sites, peer).listen })
  }

  /** Makes this moment time 0. */
  start(): void {
    const epoch = (this.#epoch = process.hrtime.bigint())
    this.#children.forEach((_, peer) => this.#command(peer, { type: 'start', epoch }))
  }

  order(peer: PeerId, order: Order): void {
    const child = itemAt(this.#children, peer)
    child.ordered++
    if (child.resuming) child.resuming.orders.push(order)
    else this.#command(peer, order)
  }

  /** Resolves once the process has ended by itself. */
  ended(peer: PeerId): Promise<void> {
    return itemAt(this.#children, peer).ended
  }

  /** Resolves once the process has ended. Its crash is observed after all else that it reported. */
  async kill(peer: PeerId): Promise<void> {
    const [child, wasRunning] = [itemAt(this.#children, peer), this.isRunning(peer)]
    child.state = 'gone'
    itemAt(this.#sites, peer).kill(peer)
    await child.ended
    if (!wasRunning) return
    this.#timeline.add(peer, [
      { time: this.now, account: { type: 'crash', ...(!child.hasStarted && { unstarted: true }) } },
    ])
    this.#handlers.changed()
  }

  async stop(): Promise<void> {
    for (const child of this.#children) child.state = 'gone'
    await Promise.all([...new Set(this.#sites)].map((site) => site.close()))
  }

  #command(peer: PeerId, command: Command): void {
    itemAt(this.#sites, peer).command(peer, command)
  }

  #lose(peer: PeerId, cause: string, error?: Error): void {
    const child = itemAt(this.#children, peer)
    if (child.state !== 'running') return
    child.state = 'gone'
    this.#handlers.lost(peer, cause, error)
  }

  #hear(peer: PeerId, word: Word): void {
    const child = itemAt(this.#children, peer)
    switch (word.type) {
      case 'output':
        return this.#handlers.output(peer, word.text)
      case 'ready':
        this.#onReady(peer, (child.ready = word))
        break
      case 'linked':
        child.linked = true
        this.#resume(peer, child)
        break
      case 'accounts':
        child.hasStarted = true
        child.idle = word.idle
        child.obeyed = word.obeyed
        if (child.state === 'running' && word.accounts.at(-1)?.account.type === 'crash') {
          child.state = 'crashed'
          this.#handlers.crashed(peer)
        }
        this.#timeline.add(peer, word.accounts)
        break
      case 'failed': {
        const { name, message, stack } = word
        this.#lose(peer, `threw: ${message}`, Object.assign(new Error(message), { name, stack }))
        break
      }
      case 'ended':
        child.signal = word.signal
        this.#lose(peer, word.cause)
        child.end()
    }
    this.#handlers.changed()
  }

  #onReady(peer: PeerId, ready: Extract<Word, { type: 'ready' }>): void {
    const awaited = this.#epoch === undefined
    if (awaited) this.#identities[peer] = ready
    if (awaited && !this.#children.every((child) => child.ready)) return
    const members = this.#identities.map(({ linkKey, port }, id) => ({
      linkKey,
      port,
      host: itemAt(this.#sites, id).address,
    }))
    const { publicKeys } = this
    for (const self of awaited ? everyPeer(members.length) : [peer])
      this.#command(self, {
        type: 'link',
        self,
        members,
        publicKeys,
        sent: this.#timeline.sentBy(self),
        awaited,
      })
  }

  /** The others are told to send again, so that the run is not taken for quiet before their links have told them. */
  #resume(peer: PeerId, child: Child): void {
    const { resuming } = child
    if (!resuming || this.#epoch === undefined) return
    child.resuming = undefined
    this.#timeline.forgive(peer)
    this.#command(peer, { type: 'start', epoch: this.#epoch, resumption: resuming.resumption() })
    for (const order of resuming.orders) this.#command(peer, order)
    for (const other of this.#children.keys())
      if (other !== peer && this.isRunning(other)) this.order(other, { type: 'relink', other: peer })
  }
}
