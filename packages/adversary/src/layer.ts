import {
  type Actor,
  type AnyMessage,
  type Envelope,
  equalData,
  type Hooks,
  type Input,
  isList,
  isRecord,
  itemAt,
  type Packet,
  type PeerId,
  PluginError,
  type Port,
  quoted,
  type Said,
  type Tampering,
} from '#core'
import { checkedHooks, checkedInput, checkedWait, checkMessage, idOf, synchronous } from './checks.js'
import { contextOf, type ContextParts, lend } from './context.js'
import { portOfCopy } from './copies.js'
import { FaultySigner } from './faulty-signer.js'
import { isOpen } from './window.js'

export interface LayerParts extends ContextParts {
  inner(port: Port): Actor
}

type Direction = Tampering['direction']

/** An envelope that a hook passed on, ready to go. */
interface Output {
  readonly other: PeerId
  readonly message: AnyMessage
  readonly packet: Packet | undefined
  readonly delay: number
  readonly copy: number | undefined
}

/** One behaviour around an actor. It turns packets into envelopes for the hooks, and envelopes back into packets. */
export class Layer implements Actor {
  readonly #parts: LayerParts
  readonly #names: readonly string[]
  readonly #signer: FaultySigner
  readonly #hooks: Hooks
  /** An inner behaviour may send while it is created, before there are any copies to count. */
  readonly #copyCount: number
  readonly #copies: readonly Actor[]
  #round = 0
  #started = false
  #crashDue = false

  constructor(parts: LayerParts) {
    const { identity, fault, port } = parts
    this.#parts = parts
    this.#names = identity.reader.cluster.setting.members.map(({ name }) => name)
    this.#signer = new FaultySigner(identity)
    this.#copyCount = fault.behavior.copies ?? 1
    const context = contextOf(parts, {
      signer: this.#signer,
      after: (milliseconds, action) => port.after(checkedWait(milliseconds), () => this.#act(action)),
      crash: () => {
        this.#crashDue ||= this.#isActive()
        if (this.#crashDue) this.#tally('changed')
      },
      inject: (to, packet, after) => {
        if (!this.#isActive()) return
        this.#record('outgoing', to, { after })
        this.#pass('outgoing', to, packet)
      },
    })
    this.#hooks = this.#guard(() => checkedHooks(synchronous(fault.behavior.create(context))))
    this.#copies = Array.from({ length: this.#copyCount }, (_, copy) =>
      parts.inner({
        ...(copy === 0 ? port : portOfCopy(port)),
        send: (to, packet) => this.#send(to, packet, copy),
      }),
    )
  }

  start(): void {
    const { fault, port } = this.#parts
    this.#startIfDue()
    const wait = (fault.during?.from ?? 0) - port.now()
    // A real timer may fire a little early.
    if (!this.#started && wait > 0) port.after(wait + 1, () => this.#startIfDue())
    for (const actor of this.#copies) actor.start()
  }

  /** The hook hears of every input, since a behaviour that acts later may need to know it. */
  input(input: Input): void {
    const { fault, identity } = this.#parts
    this.#copies.forEach((actor, copy) => {
      const inputs = this.#guard(() => {
        if (!this.#hooks.input) return [input]
        const passed = synchronous(this.#hooks.input(lend(fault, input), copy))
        if (!isList(passed)) throw new TypeError('input must return a list of inputs, such as [input] or []')
        return fault.plugin ? passed.map((each) => checkedInput(each, identity.reader.cluster)) : passed
      })
      if (fault.plugin && this.#isActive() && (copy > 0 || !equalData(inputs, [input])))
        this.#tally('changed')
      this.#crashIfDue()
      for (const passed of this.#isActive() ? inputs : [input]) actor.input(passed)
    })
  }

  receive(from: PeerId, packet: Packet): void {
    this.#startIfDue()
    if (this.#isActive()) this.#intercept('incoming', from, packet)
    else this.#pass('incoming', from, packet)
  }

  relink(peer: PeerId): void {
    for (const actor of this.#copies) actor.relink(peer)
  }

  instruct(instruction: unknown): void {
    for (const actor of this.#copies) actor.instruct?.(instruction)
  }

  told(from: PeerId, data: unknown): void {
    this.#act(() => this.#hooks.told?.(itemAt(this.#names, from), lend(this.#parts.fault, data)))
    for (const actor of this.#copies) actor.told?.(from, data)
  }

  #isActive(): boolean {
    const { fault, port } = this.#parts
    return fault.during === undefined || isOpen(fault.during, port.now(), this.#round)
  }

  #startIfDue(): void {
    if (this.#started || !this.#isActive()) return
    this.#started = true
    this.#act(() => this.#hooks.start?.())
  }

  #send(to: PeerId, packet: Packet, copy: number): void {
    const said = this.#parts.fault.during && this.#read('outgoing', packet)
    if (said && 'round' in said.message && typeof said.message.round === 'number')
      this.#round = Math.max(this.#round, said.message.round)
    this.#startIfDue()
    if (this.#isActive()) this.#intercept('outgoing', to, packet, copy)
    else if (copy === 0) this.#pass('outgoing', to, packet)
  }

  #read(direction: Direction, packet: Packet): Said | undefined {
    const said = (direction === 'outgoing' && packet.said) || this.#parts.identity.reader.inspect(packet)
    return typeof said === 'string' ? undefined : said
  }

  #intercept(direction: Direction, other: PeerId, packet: Packet, copy?: number): void {
    const said = this.#hooks[direction] && this.#read(direction, packet)
    if (said === undefined) return this.#pass(direction, other, packet)
    const outputs = this.#guard(() => {
      const envelopes: unknown = synchronous(
        this.#hooks[direction]?.(this.#envelopeOf(direction, other, said, copy)),
      )
      if (!isList(envelopes))
        throw new TypeError(`${direction} must return a list of envelopes, such as [envelope] or []`)
      return envelopes.map((envelope) => this.#outputOf(direction, envelope, other, said, packet))
    })
    const before = said.message
    this.#tally('saw')
    if (outputs.length === 0) this.#record(direction, other, { before })
    for (const output of outputs) {
      const { message: after, delay } = output
      if (output.packet !== packet || output.other !== other || delay > 0 || output !== outputs[0])
        this.#record(direction, output.other, { before, after, delay })
      const pass = (): void =>
        output.packet && this.#pass(direction, output.other, output.packet, output.copy)
      if (delay > 0) this.#parts.port.after(delay, pass)
      else pass()
    }
    this.#crashIfDue()
  }

  #pass(direction: Direction, other: PeerId, packet: Packet, copy?: number): void {
    if (direction === 'outgoing') {
      const { identity, port } = this.#parts
      if (other !== identity.self || port.registers) port.send(other, packet)
    } else if (copy !== undefined) itemAt(this.#copies, copy).receive(other, packet)
    else for (const actor of this.#copies) actor.receive(other, packet)
  }

  #envelopeOf(direction: Direction, other: PeerId, said: Said, copy: number | undefined): Envelope {
    const { identity, fault } = this.#parts
    const [self, peer] = [itemAt(this.#names, identity.self), itemAt(this.#names, other)]
    const [message, { instance }] = [lend(fault, said.message as AnyMessage), said.statement]
    if (direction === 'outgoing')
      return { from: self, to: peer, message, instance, ...(this.#copyCount > 1 && { copy }) }
    return {
      from: peer,
      to: self,
      message,
      instance,
      // A fast simulation signs only what is asked for.
      get signed() {
        return lend(fault, said.signed)
      },
    }
  }

  #outputOf(direction: Direction, envelope: unknown, end: PeerId, said: Said, original: Packet): Output {
    if (!isRecord(envelope))
      throw new TypeError(`${direction} returned ${quoted(envelope)} in place of an envelope`)
    const {
      from,
      to,
      message,
      copy,
      instance = said.statement.instance,
      delay = 0,
    }: Partial<Envelope> = envelope
    if (copy !== undefined && !(Number.isInteger(copy) && copy >= 0 && copy < this.#copyCount))
      throw new RangeError(`there is no copy ${quoted(copy)}; the behaviour declares ${this.#copyCount}`)
    checkMessage(message)
    const other = idOf(this.#names, direction === 'outgoing' ? to : from)
    const unchanged = instance === said.statement.instance && equalData(message, said.message)
    const kept = lend(this.#parts.fault, message)
    const packet =
      unchanged && (direction === 'outgoing' || other === end)
        ? original
        : direction === 'outgoing'
          ? this.#signer.packet(kept, instance)
          : this.#signer.plant(other, kept, instance)
    return { other, message: kept, packet, delay: checkedWait(delay), copy }
  }

  #record(direction: Direction, other: PeerId, change: Pick<Tampering, 'before' | 'after' | 'delay'>): void {
    const { port, fault } = this.#parts
    port.report({ type: 'tamper', behavior: fault.behavior.name, direction, other, ...change })
  }

  #tally(what: 'saw' | 'changed'): void {
    const { port, fault } = this.#parts
    if (fault.plugin) port.report({ type: 'tally', behavior: fault.behavior.name, what })
  }

  #act(action: () => unknown): void {
    this.#guard(() => synchronous(action()))
    this.#crashIfDue()
  }

  /** A crash waits for the hook that asked for it, so that what the hook passed on is still sent. */
  #crashIfDue(): void {
    if (this.#crashDue) this.#parts.port.crash()
  }

  #guard<T>(action: () => T): T {
    try {
      return action()
    } catch (error) {
      const { fault, identity } = this.#parts
      throw PluginError.from(
        `behaviour ${quoted(fault.behavior.name)} of ${quoted(this.#names[identity.self])}`,
        error,
      )
    }
  }
}
