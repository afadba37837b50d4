// Another machine, reached through a command such as ssh that runs an agent there.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import type { PeerId } from '#core'
import type { Command } from './control.js'
import { meshLimits } from './limits.js'
import { type FromAgent, GREETING, readFrames, type ToAgent, writeFrame } from './pipe.js'
import type { Listener, Site } from './site.js'

export interface RemoteHost {
  readonly name: string
  readonly address: string
  readonly listen: string
  /** The program and its arguments, which end in running an agent. */
  readonly command: readonly string[]
  /** What the agent must say that it is. */
  readonly version: string
}

/** Round trips that are timed before the first process starts. */
const FIRST_PINGS = 8
const LAST_WORDS = 400

export class RemoteSite implements Site {
  readonly address: string
  readonly listen: string
  readonly isRemote = true
  readonly #agent: ChildProcessWithoutNullStreams
  readonly #exited: Promise<unknown>
  readonly #running = new Set<PeerId>()
  readonly #silence: NodeJS.Timeout
  #beat: NodeJS.Timeout | undefined
  /** What waits for the clocks to be compared. */
  #queued: ToAgent[] | undefined = []
  /** How far its clock is ahead, by the quickest round trip. That is wrong by at most half the trip. */
  #clock: { readonly ahead: bigint; readonly trip: bigint } | undefined
  #pings = 0
  #said = ''
  #loss: string | undefined

  /** `onLost` is told at most once why the host is of no further use. */
  constructor(
    private readonly host: RemoteHost,
    private readonly listener: Listener,
    private readonly onLost: (story: string) => void,
  ) {
    const [program = '', ...args] = host.command
    this.address = host.address
    this.listen = host.listen
    const agent = (this.#agent = spawn(program, args))
    this.#silence = setTimeout(
      () => this.#lose(`has said nothing for ${meshLimits.silenceMs / 1000}s`),
      meshLimits.silenceMs,
    )
    this.#exited = new Promise((resolve) => agent.on('error', resolve).on('close', resolve))
    agent.on('error', (error) => this.#lose(`cannot be reached: ${error.message}`))
    agent.on('close', (code, signal) => {
      const cause = `its command ended with ${signal ?? `code ${code ?? 0}`}`
      this.#lose(`${this.#queued ? 'cannot be reached' : 'was lost'}: ${cause}`)
    })
    agent.stdin.on('error', () => undefined)
    agent.stderr
      .setEncoding('utf8')
      .on('data', (text: string) => (this.#said = (this.#said + text).slice(-LAST_WORDS)))
    readFrames(
      agent.stdout,
      (frame) => this.#hear(frame as FromAgent),
      (problem) => this.#lose(`cannot be understood: ${problem}`),
      (line) => this.#greets(line),
    )
  }

  command(peer: PeerId, command: Command): void {
    if (command.type === 'prepare') this.#running.add(peer)
    if (this.#loss !== undefined) return void setImmediate(() => this.#endAll())
    const epoch = command.type === 'start' && { epoch: command.epoch + (this.#clock?.ahead ?? 0n) }
    this.#send({ type: 'command', peer, command: { ...command, ...epoch } })
  }

  kill(peer: PeerId): void {
    this.#send({ type: 'kill', peer })
  }

  /** The agent ends its processes when its input ends. */
  async close(): Promise<void> {
    this.#loss ??= 'was closed'
    clearTimeout(this.#silence)
    clearInterval(this.#beat)
    this.#agent.stdin.end()
    await Promise.race([
      this.#exited,
      sleep(this.#queued ? 0 : meshLimits.closeMs, undefined, { ref: false }),
    ])
    this.#agent.kill('SIGKILL')
    for (const stream of [this.#agent.stdout, this.#agent.stderr]) stream.destroy()
    this.#endAll()
  }

  #send(frame: ToAgent): void {
    if (this.#queued) this.#queued.push(frame)
    else writeFrame(this.#agent.stdin, frame)
  }

  #ping(): void {
    writeFrame(this.#agent.stdin, { type: 'ping', sent: process.hrtime.bigint() })
  }

  #greets(line: string): boolean {
    if (!line.startsWith(GREETING)) return false
    const version = line.slice(GREETING.length, GREETING.length + LAST_WORDS)
    if (version !== this.host.version)
      this.#lose(`has hasse ${version}, and this machine has ${this.host.version}; install the same on both`)
    else {
      this.#beat = setInterval(() => this.#ping(), meshLimits.pingMs)
      this.#ping()
    }
    return true
  }

  #hear(frame: FromAgent): void {
    if (this.#loss === undefined) this.#silence.refresh()
    if (frame.type === 'word') {
      if (frame.word.type === 'ended' ? this.#running.delete(frame.peer) : this.#running.has(frame.peer))
        this.listener(frame.peer, frame.word)
      return
    }
    // It stays as it is once the run has begun, so that a peer's times are the same in all its lives.
    if (!this.#queued) return
    const trip = process.hrtime.bigint() - frame.sent
    if (!this.#clock || trip < this.#clock.trip)
      this.#clock = { ahead: frame.now - frame.sent - trip / 2n, trip }
    if (++this.#pings < FIRST_PINGS) return this.#ping()
    for (const queued of this.#queued) writeFrame(this.#agent.stdin, queued)
    this.#queued = undefined
  }

  #lose(problem: string): void {
    if (this.#loss !== undefined) return
    const said = this.#said.trim()
    const mend = /unknown command 'agent'/.test(said)
      ? `; its hasse is an older version than ${this.host.version}`
      : ''
    this.#loss = `the host ${this.host.name} ${problem}${said ? ` (${said})` : ''}${mend}`
    this.onLost(this.#loss)
    void this.close()
  }

  #endAll(): void {
    for (const peer of this.#running)
      if (this.#running.delete(peer)) this.listener(peer, { type: 'ended', cause: 'was lost with its host' })
  }
}
