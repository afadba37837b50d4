// A machine that runs peers' processes, and this machine as one.
import { type ChildProcess, fork } from 'node:child_process'
import { applyWrites, type PeerId } from '#core'
import type { Command, Notice, Remains } from './control.js'

/** What a site tells of one of its processes. Nothing comes after `ended`. */
export type Word =
  | Exclude<Notice, { type: 'secrets' }>
  | { readonly type: 'output'; readonly text: string }
  | { readonly type: 'ended'; readonly cause: string; readonly signal?: string }

export type Listener = (peer: PeerId, word: Word) => void

export interface Site {
  /** Where the other peers reach those here, and where those listen. */
  readonly address: string
  readonly listen: string
  /** Whether the launcher's own files are not here. */
  readonly isRemote: boolean
  /** `prepare` starts a process, which is the peer's next if it has had one. */
  command(peer: PeerId, command: Command): void
  kill(peer: PeerId): void
  /** Resolves once nothing is left of it. Its processes have ended by then. */
  close(): Promise<void>
}

export class LocalSite implements Site {
  readonly address = '127.0.0.1'
  readonly listen = this.address
  readonly isRemote = false
  readonly #children = new Map<PeerId, { readonly process: ChildProcess; readonly ended: Promise<void> }>()
  readonly #remains = new Map<PeerId, Remains>()

  /** `entry` is a module that calls `servePeer`. */
  constructor(
    private readonly entry: URL,
    private readonly listener: Listener,
  ) {}

  command(peer: PeerId, command: Command): void {
    if (command.type === 'prepare') this.#spawn(peer)
    const child = this.#children.get(peer)?.process
    const given = command.type === 'prepare' ? { ...command, remains: this.#remains.get(peer) } : command
    // A failed write means that the process has ended, which its exit reports.
    if (child?.connected) child.send(given, () => undefined)
  }

  /** It holds nothing that needs saving. */
  kill(peer: PeerId): void {
    this.#children.get(peer)?.process.kill('SIGKILL')
  }

  async close(): Promise<void> {
    for (const peer of this.#children.keys()) this.kill(peer)
    await Promise.all([...this.#children.values()].map(({ ended }) => ended))
    for (const { secret, seed } of this.#remains.values()) for (const bytes of [secret, seed]) bytes.fill(0)
  }

  #spawn(peer: PeerId): void {
    const child = fork(this.entry, {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    })
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding('utf8').on('data', (text: string) => this.listener(peer, { type: 'output', text }))
    child.on('message', (notice: Notice) => this.#hear(peer, notice))
    const ended = new Promise<void>((resolve) => {
      const end = (cause: string, signal?: string): void => {
        this.listener(peer, { type: 'ended', cause, signal })
        resolve()
      }
      child.on('error', (error) => child.pid === undefined && end(`could not be started (${error.message})`))
      // The channel is read to its end first, so that a crash that the peer chose is known as one.
      const drained = new Promise((done) => child.once('disconnect', done))
      child.once('exit', (code, signal) => {
        const cause = signal ? `was ended by ${signal}` : `exited with code ${code ?? 0}`
        void drained.then(() => setImmediate(end, cause, signal ?? undefined))
      })
    })
    this.#children.set(peer, { process: child, ended })
  }

  #hear(peer: PeerId, notice: Notice): void {
    const disk = this.#remains.get(peer)?.disk ?? new Map<string, Uint8Array>()
    if (notice.type === 'secrets') return void this.#remains.set(peer, { ...notice, disk })
    if (notice.type === 'accounts') applyWrites(disk, notice.writes)
    this.listener(peer, notice.type === 'accounts' ? { ...notice, writes: [] } : notice)
  }
}
