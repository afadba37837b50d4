// One peer over real links and a real clock: the actor's port. Whoever hosts it is told of each step, and nothing that the
// step sent leaves before that is done. So what a peer saves is kept, on a disk or by a launcher, before it has any effect.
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
  type Write,
} from '#core'
import type { LinkHandlers, Links } from '#mesh'
import type { Account, Progress, TimedAccount } from '#mesh/processes/control'
import { Inbox, withHeader } from './inbox.js'

/** A scenario's delays. Without them, a packet is due at once, whatever its sender says. */
export interface Delays {
  readonly network: Network
  /** What a scheduler may know of a packet. */
  messageOf(packet: Packet): Message | undefined
}

export interface HostParts {
  readonly self: PeerId
  readonly n: number
  readonly links: Pick<Links, 'send' | 'pause' | 'resume'>
  readonly delays?: Delays
  /** What the peer has saved so far, in this life or an earlier one. */
  readonly disk: Map<string, Uint8Array>
  /** By receiver, how many packets it sent in earlier lives. */
  readonly sent?: readonly number[]
  /** Milliseconds since the common start. */
  now(): number
  /** Resolves once the writes are kept and the accounts are told. It is not called again before then. */
  commit(progress: Progress): Promise<void>
  /** Sees each packet before the peer does. */
  onPacket?(from: PeerId, packet: Packet): void
  /** Asked after each step, with what that did. True ends the peer there. */
  readonly endsAfter?: (step: readonly Account[], saves: number) => boolean
  /** The peer has ended, and all that it sent is with the links. */
  onCrash(): void
  /** The peer's code has thrown, or a commit has failed. */
  onError(error: unknown): void
}

export class Host {
  readonly #parts: HostParts
  readonly #inboxes: readonly Inbox[]
  readonly #sent: number[]
  /** What cancels each timer that is running. */
  readonly #running = new Set<() => void>()
  #actor: Actor | undefined
  #groups: Groups = []
  #accounts: TimedAccount[] = []
  #writes: Write[] = []
  #saves = 0
  /** What waits for the next commit. */
  #followers: (() => void)[] = []
  #committing: Promise<void> | undefined
  #isDue = false
  #timers = 0
  #obeyed = 0
  #hasEnded = false
  /** Nothing is committed after a commit that failed. */
  #hasFailed = false

  constructor(parts: HostParts) {
    const { self, n, links } = parts
    this.#parts = parts
    this.#sent = [...(parts.sent ?? [])]
    this.#inboxes = everyPeer(n).map(
      (from) =>
        new Inbox({
          now: () => (parts.delays ? parts.now() : Infinity),
          isCutOff: () => from === self || this.#actor === undefined || separates(this.#groups, from, self),
          deliver: (seq, bytes) =>
            this.act({ type: 'receive', from, seq }, (actor) => {
              const packet = Packet.fromBytes(bytes)
              parts.onPacket?.(from, packet)
              actor.receive(from, packet)
            }),
          setPaused: (paused) => (paused ? links.pause(from) : links.resume(from)),
        }),
    )
  }

  readonly handlers: LinkHandlers = {
    message: (from, payload) => itemAt(this.#inboxes, from).add(payload),
    reset: (other) => this.relink(other),
    fault: (culprit, name) => this.#record({ type: 'fault', culprit, name }),
  }

  readonly disk: Pick<Port, 'load' | 'save'> = {
    load: (key) => this.#parts.disk.get(key),
    save: (writes) => {
      if (this.#hasEnded) return
      applyWrites(this.#parts.disk, writes)
      for (const write of writes) this.#writes.push(write)
      this.#saves++
      this.#awaitCommit()
    },
  }

  /** A peer that has lived before is relinked to everyone, since what was on its links is lost. */
  start(actorOn: (port: Port) => Actor, isRestart = false): void {
    this.#awaitCommit()
    this.#step(isRestart ? { type: 'restart' } : undefined, () =>
      (this.#actor = actorOn(this.#port())).start(),
    )
    if (isRestart)
      for (const other of this.#inboxes.keys()) if (other !== this.#parts.self) this.relink(other)
  }

  /** Lets in what has arrived, once the peer has been given its first inputs. */
  open(): void {
    for (const inbox of this.#inboxes) inbox.release()
  }

  /** Gives each input at its time. */
  schedule(inputs: readonly TimedInput[], first = 0): void {
    for (let index = first; index < inputs.length; index++) {
      const { at, input } = itemAt(inputs, index)
      const wait = at - this.#parts.now()
      if (wait > 0) return void this.#after(wait, () => this.schedule(inputs, index))
      this.give(input)
    }
  }

  give(input: Input): void {
    this.act({ type: 'input', input }, (actor) => actor.input(input))
  }

  relink(other: PeerId): void {
    this.act({ type: 'relink', other }, (actor) => actor.relink(other))
  }

  /** No groups means no partition. */
  partition(groups: Groups): void {
    this.#groups = groups
    this.open()
  }

  /** Counts an order as carried out. */
  obeyed(): void {
    this.#obeyed++
    this.#awaitCommit()
  }

  /** One step of the peer, and its cause. */
  act(cause: Account, action: (actor: Actor) => void): void {
    const actor = this.#actor
    if (actor) this.#step(cause, () => action(actor))
  }

  /** Runs an action once all that has happened so far is committed, and never if that fails. */
  whenCommitted(action: () => void): void {
    this.#followers.push(action)
    this.#awaitCommit()
  }

  /** The peer takes no further step. Resolves once its last is committed. */
  async stop(): Promise<void> {
    this.#hasEnded = true
    for (const cancel of this.#running) cancel()
    while (this.#committing) await this.#committing
  }

  #step(cause: Account | undefined, action: () => void): void {
    if (this.#hasEnded) return
    const [first, saves] = [this.#accounts.length, this.#saves]
    if (cause) this.#record(cause)
    try {
      action()
    } catch (error) {
      this.#hasEnded = true
      return this.#parts.onError(error)
    }
    const { endsAfter } = this.#parts
    if (
      endsAfter?.(
        this.#accounts.slice(first).map(({ account }) => account),
        this.#saves - saves,
      )
    )
      this.#crash()
  }

  #crash(): void {
    this.#record({ type: 'crash' })
    this.#hasEnded = true
  }

  #record(account: Account): void {
    if (this.#hasEnded) return
    this.#accounts.push({ time: this.#parts.now(), account })
    this.#awaitCommit()
  }

  #awaitCommit(): void {
    this.#isDue = true
    if (this.#hasFailed) return
    this.#committing ??= this.#commitAll().catch((error: unknown) => {
      this.#hasEnded = this.#hasFailed = true
      this.#committing = undefined
      this.#parts.onError(error)
    })
  }

  async #commitAll(): Promise<void> {
    const parts = this.#parts
    while (this.#isDue) {
      await new Promise(setImmediate)
      const [accounts, writes, followers] = [this.#accounts, this.#writes, this.#followers]
      ;[this.#accounts, this.#writes, this.#followers, this.#isDue] = [[], [], [], false]
      await parts.commit({ accounts, writes, idle: this.#running.size === 0, obeyed: this.#obeyed })
      for (const { account } of accounts) {
        if (account.type === 'send')
          parts.links.send(account.to, withHeader(account.seq, account.due, account.bytes))
        else if (account.type === 'crash') parts.onCrash()
      }
      for (const follow of followers) follow()
    }
    this.#committing = undefined
  }

  #after(milliseconds: number, action: () => void): () => void {
    const cancel = (): boolean => {
      clearTimeout(timer)
      if (!this.#running.delete(cancel)) return false
      this.#awaitCommit()
      return true
    }
    const fire = (): void => {
      if (cancel()) action()
    }
    const timer = milliseconds > 0 ? setTimeout(fire, Math.ceil(milliseconds)) : void setImmediate(fire)
    this.#running.add(cancel)
    return cancel
  }

  #send(to: PeerId, packet: Packet): void {
    const { self, delays } = this.#parts
    const seq = this.#sent[to] ?? 0
    this.#sent[to] = seq + 1
    const due = delays?.network.arrival(self, to, this.#parts.now(), () => delays.messageOf(packet)) ?? 0
    this.#record({ type: 'send', to, seq, due, bytes: packet.bytes })
  }

  #port(): Port {
    return {
      ...this.disk,
      now: () => this.#parts.now(),
      after: (milliseconds, action) => {
        const id = this.#timers++
        return this.#after(milliseconds, () => this.act({ type: 'timer', id }, action))
      },
      send: (to, packet) => this.#send(to, packet),
      report: (report) => this.#record(report),
      tell: (to, data) => this.#record({ type: 'tell', to, data }),
      crash: () => this.#crash(),
    }
  }
}
