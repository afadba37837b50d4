// One peer in a process of its own: the actor's port, over real links and a real clock.
import {
  type Actor,
  applyWrites,
  everyPeer,
  type Groups,
  type Input,
  itemAt,
  type Message,
  type Network,
  Packet,
  type PeerId,
  type Port,
  separates,
  type TimedInput,
} from '#core'
import type { Links } from '../links/links.js'
import type { LinkHandlers } from '../links/types.js'
import { type Account, millisecondsSince, type Notice, type Order, type TimedAccount } from './control.js'
import { Inbox, withHeader } from './inbox.js'
import { meshLimits } from './limits.js'

/** The peer that a process runs. */
export interface HostedPeer {
  readonly inputs: readonly TimedInput[]
  readonly network: Network
  actor(port: Port): Actor
  /** What a scheduler may know of a packet. */
  messageOf(packet: Packet): Message | undefined
}

export interface HostParts {
  readonly self: PeerId
  readonly n: number
  readonly links: Links
  readonly hosted: HostedPeer
  /** Resolves once the notice has left this process. */
  notify(notice: Notice): Promise<void>
}

export class Host {
  readonly #parts: HostParts
  readonly #inboxes: readonly Inbox[]
  readonly #sent: number[] = []
  readonly #disk = new Map<string, Uint8Array>()
  #actor: Actor | undefined
  #epoch = 0n
  #groups: Groups = []
  #accounts: TimedAccount[] = []
  #flushDue = false
  #timers = 0
  #pendingTimers = 0
  #obeyed = 0
  #crashed = false

  constructor(parts: HostParts) {
    const { self, n, links } = parts
    this.#parts = parts
    this.#inboxes = everyPeer(n).map(
      (from) =>
        new Inbox({
          now: () => this.#now(),
          isCutOff: () => from === self || this.#actor === undefined || separates(this.#groups, from, self),
          deliver: (seq, bytes) =>
            this.#act({ type: 'receive', from, seq }, (actor) =>
              actor.receive(from, Packet.fromBytes(bytes)),
            ),
          setPaused: (paused) => (paused ? links.pause(from) : links.resume(from)),
        }),
    )
  }

  readonly handlers: LinkHandlers = {
    message: (from, payload) => itemAt(this.#inboxes, from).add(payload),
    reset: (other) => this.#act({ type: 'relink', other }, (actor) => actor.relink(other)),
    fault: (culprit, name) => this.#record({ type: 'fault', culprit, name }),
  }

  start(epoch: bigint): void {
    const { hosted } = this.#parts
    this.#epoch = epoch
    this.#awaitFlush()
    this.#actor = hosted.actor(this.#port())
    this.#actor.start()
    this.#giveInputs(0)
    for (const inbox of this.#inboxes) inbox.release()
  }

  obey(order: Order): void {
    this.#obeyed++
    this.#awaitFlush()
    if (order.type === 'input') this.#give(order.input)
    else if (order.type === 'told') this.#act(order, (actor) => actor.told?.(order.from, order.data))
    else {
      this.#groups = order.groups
      for (const inbox of this.#inboxes) inbox.release()
    }
  }

  /** Tells the launcher what has happened. Packets leave only afterwards, so it hears of every send that is received. */
  async flush(): Promise<void> {
    const { links } = this.#parts
    const accounts = this.#accounts
    this.#accounts = []
    this.#flushDue = false
    const idle = this.#pendingTimers === 0
    await this.#parts.notify({ type: 'accounts', accounts, idle, obeyed: this.#obeyed })
    for (const { account } of accounts) {
      if (account.type === 'send') links.send(account.to, withHeader(account.seq, account.due, account.bytes))
      if (account.type !== 'crash') continue
      await links.drained(AbortSignal.timeout(meshLimits.drainMs)).catch(() => undefined)
      process.kill(process.pid, 'SIGKILL')
    }
  }

  #now(): number {
    return this.#epoch === 0n ? 0 : millisecondsSince(this.#epoch)
  }

  #giveInputs(first: number): void {
    const { inputs } = this.#parts.hosted
    for (let index = first; index < inputs.length; index++) {
      const { at, input } = itemAt(inputs, index)
      const wait = at - this.#now()
      if (wait > 0) return void this.#after(wait, () => this.#giveInputs(index))
      this.#give(input)
    }
  }

  #give(input: Input): void {
    this.#act({ type: 'input', input }, (actor) => actor.input(input))
  }

  #act(cause: Account, action: (actor: Actor) => void): void {
    if (this.#crashed || this.#actor === undefined) return
    this.#record(cause)
    action(this.#actor)
  }

  #record(account: Account): void {
    if (this.#crashed) return
    this.#accounts.push({ time: this.#now(), account })
    this.#awaitFlush()
  }

  #awaitFlush(): void {
    if (this.#flushDue) return
    this.#flushDue = true
    setImmediate(() => void this.flush())
  }

  #after(milliseconds: number, action: () => void): () => void {
    let pending = true
    const settle = (): boolean => {
      if (!pending) return false
      pending = false
      this.#pendingTimers--
      this.#awaitFlush()
      return true
    }
    const fire = (): void => {
      if (settle()) action()
    }
    this.#pendingTimers++
    const timer = milliseconds > 0 ? setTimeout(fire, Math.ceil(milliseconds)) : void setImmediate(fire)
    return () => {
      settle()
      clearTimeout(timer)
    }
  }

  #send(to: PeerId, packet: Packet): void {
    const { self, hosted } = this.#parts
    const seq = this.#sent[to] ?? 0
    this.#sent[to] = seq + 1
    const due = hosted.network.arrival(self, to, this.#now(), () => hosted.messageOf(packet))
    this.#record({ type: 'send', to, seq, due, bytes: packet.bytes })
  }

  #port(): Port {
    return {
      now: () => this.#now(),
      after: (milliseconds, action) => {
        const id = this.#timers++
        return this.#after(milliseconds, () => this.#act({ type: 'timer', id }, action))
      },
      // A peer of a run is never restarted, so what it saves need not outlast its process.
      load: (key) => this.#disk.get(key),
      save: (writes) => applyWrites(this.#disk, writes),
      send: (to, packet) => this.#send(to, packet),
      report: (report) => this.#record(report),
      tell: (to, data) => this.#record({ type: 'tell', to, data }),
      crash: () => {
        this.#record({ type: 'crash' })
        this.#crashed = true
      },
    }
  }
}
