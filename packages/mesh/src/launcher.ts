// Starts a process for each peer and hears what happens in them. It loads no libp2p, so it starts quickly.
import { type ChildProcess, fork } from 'node:child_process'
import { itemAt, type Observer, type PeerId } from '#core'
import { type Command, millisecondsSince, type Notice, type Order } from './processes/control.js'
import { Timeline } from './processes/timeline.js'

export { meshLimits } from './processes/limits.js'

export interface LauncherHandlers {
  readonly observe: Observer
  /** What a process printed. */
  output(peer: PeerId, text: string): void
  /** A process ended, though neither its peer nor the launcher chose that. `error` is what it threw, if it did. */
  lost(peer: PeerId, cause: string, error?: Error): void
  /** Anything that `isQuiet` or `hasObeyed` depends on may have changed. */
  changed(): void
}

interface Child {
  readonly process: ChildProcess
  readonly closed: Promise<void>
  /** A peer that `crashed` has delivered all that it sent. One that is `gone` may not have. */
  state: 'running' | 'crashed' | 'gone'
  ready?: Extract<Notice, { type: 'ready' }>
  linked: boolean
  idle: boolean
  ordered: number
  obeyed: number
}

export class Launcher {
  readonly #handlers: LauncherHandlers
  readonly #timeline: Timeline
  readonly #children: readonly Child[]
  #epoch: bigint | undefined

  /** `entry` is a module that calls `servePeer`. There is one setup for each peer. */
  constructor(entry: URL, setups: readonly unknown[], handlers: LauncherHandlers) {
    this.#handlers = handlers
    this.#timeline = new Timeline(setups.length, handlers.observe, (from, to, data) =>
      this.order(to, { type: 'told', from, data }),
    )
    this.#children = setups.map((_, peer) => this.#spawn(entry, peer))
    setups.forEach((setup, peer) => this.#command(peer, { type: 'prepare', setup }))
  }

  get linkedCount(): number {
    return this.#children.filter(({ linked }) => linked).length
  }

  /** The peers' signing keys, in hex, once all are linked. */
  get publicKeys(): string[] {
    return this.#children.flatMap(({ ready }) => ready?.publicKey ?? [])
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

  processOf(peer: PeerId): Pick<ChildProcess, 'pid' | 'signalCode'> {
    return itemAt(this.#children, peer).process
  }

  isRunning(peer: PeerId): boolean {
    return itemAt(this.#children, peer).state === 'running'
  }

  hasObeyed(peer: PeerId): boolean {
    const { state, ordered, obeyed } = itemAt(this.#children, peer)
    return state !== 'running' || obeyed === ordered
  }

  /** Makes this moment time 0. */
  start(): void {
    const epoch = (this.#epoch = process.hrtime.bigint())
    this.#children.forEach((_, peer) => this.#command(peer, { type: 'start', epoch }))
  }

  order(peer: PeerId, order: Order): void {
    itemAt(this.#children, peer).ordered++
    this.#command(peer, order)
  }

  /** Resolves once the process has ended. It holds nothing that needs saving. */
  kill(peer: PeerId): Promise<void> {
    const child = itemAt(this.#children, peer)
    child.state = 'gone'
    child.process.kill('SIGKILL')
    return child.closed
  }

  async stop(): Promise<void> {
    await Promise.all(this.#children.map((_, peer) => this.kill(peer)))
  }

  #spawn(entry: URL, peer: PeerId): Child {
    const child = fork(entry, {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    })
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => this.#handlers.output(peer, text))
    }
    child.on('message', (notice: Notice) => this.#hear(peer, notice))
    const closed = new Promise<void>((resolve) => {
      const end = (cause: string): void => {
        this.#lose(peer, cause)
        resolve()
      }
      child.on('error', (error) => child.pid === undefined && end(`could not be started (${error.message})`))
      // The channel is read to its end first, so that a crash that the peer chose is known as one.
      const drained = new Promise((done) => child.once('disconnect', done))
      child.once('exit', (code, signal) => {
        void drained.then(() =>
          setImmediate(end, signal ? `was ended by ${signal}` : `exited with code ${code ?? 0}`),
        )
      })
    })
    return { process: child, closed, state: 'running', linked: false, idle: false, ordered: 0, obeyed: 0 }
  }

  #command(peer: PeerId, command: Command): void {
    // A failed write means that the process has ended, which its exit reports.
    const { process: child } = itemAt(this.#children, peer)
    if (child.connected) child.send(command, () => undefined)
  }

  #lose(peer: PeerId, cause: string, error?: Error): void {
    const child = itemAt(this.#children, peer)
    if (child.state === 'running') {
      child.state = 'gone'
      this.#handlers.lost(peer, cause, error)
    }
    this.#handlers.changed()
  }

  #hear(peer: PeerId, notice: Notice): void {
    const child = itemAt(this.#children, peer)
    switch (notice.type) {
      case 'ready':
        child.ready = notice
        return this.#linkIfAllReady()
      case 'linked':
        child.linked = true
        return this.#handlers.changed()
      case 'accounts':
        child.idle = notice.idle
        child.obeyed = notice.obeyed
        if (child.state === 'running' && notice.accounts.at(-1)?.account.type === 'crash')
          child.state = 'crashed'
        this.#timeline.add(peer, notice.accounts)
        return this.#handlers.changed()
      case 'failed': {
        const { name, message, stack } = notice
        return this.#lose(peer, `threw: ${message}`, Object.assign(new Error(message), { name, stack }))
      }
    }
  }

  #linkIfAllReady(): void {
    const members = this.#children.flatMap(({ ready }) => ready?.member ?? [])
    if (members.length < this.#children.length) return
    const { publicKeys } = this
    members.forEach((_, self) => this.#command(self, { type: 'link', self, members, publicKeys }))
  }
}
