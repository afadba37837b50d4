import {
  type Actor,
  type AnyMessage,
  type BehaviorContext,
  type Envelope,
  equalData,
  type Hooks,
  type Identity,
  type Input,
  isList,
  isRecord,
  itemAt,
  limits,
  Packet,
  type PeerId,
  PluginError,
  type Port,
  printable,
  quoted,
  rewrite,
  type Said,
  type Tampering,
} from '#core'
import type { Random } from '#lattice'
import { Forge } from './forge.js'
import type { Fault } from './resolve.js'

export interface LayerParts {
  readonly identity: Identity
  readonly fault: Fault
  readonly accomplices: readonly PeerId[]
  readonly random: Random
  readonly agreed: (label: string) => Random
  readonly port: Port
  inner(port: Port): Actor
}

type Direction = Tampering['direction']

/** An envelope that a hook passed on, ready to go. */
interface Parcel {
  readonly other: PeerId
  readonly message: AnyMessage
  readonly packet: Packet | undefined
  readonly delay: number
}

/** One behaviour around an actor. It turns packets into envelopes for the hooks, and envelopes back into packets. */
export class Layer implements Actor {
  readonly #parts: LayerParts
  readonly #names: readonly string[]
  readonly #forge: Forge
  readonly #hooks: Hooks
  readonly #inner: Actor
  #lastForgery?: { original: Packet; message: AnyMessage; instance: number; packet: Packet }
  #crashDue = false

  constructor(parts: LayerParts) {
    const { identity, fault, port } = parts
    this.#parts = parts
    this.#names = identity.reader.cluster.setting.members.map(({ name }) => name)
    this.#forge = new Forge(identity)
    this.#hooks = this.#guard(() => {
      const hooks: unknown = fault.behavior.create(this.#context())
      if (hooks instanceof Promise) throw new TypeError('create must not be async')
      return hooks ?? {}
    })
    this.#inner = parts.inner({ ...port, send: (to, packet) => this.#intercept('outgoing', to, packet) })
  }

  start(): void {
    this.#act(() => this.#hooks.start?.())
    this.#inner.start()
  }

  input(input: Input): void {
    const inputs = this.#guard(() => this.#hooks.input?.(this.#lend(input)) ?? [input])
    this.#crashIfDue()
    for (const passed of inputs) this.#inner.input(passed)
  }

  receive(from: PeerId, packet: Packet): void {
    this.#intercept('incoming', from, packet)
  }

  relink(peer: PeerId): void {
    this.#inner.relink(peer)
  }

  told(from: PeerId, data: unknown): void {
    this.#act(() => this.#hooks.told?.(itemAt(this.#names, from), this.#lend(data)))
    this.#inner.told?.(from, data)
  }

  #intercept(direction: Direction, other: PeerId, packet: Packet): void {
    const { reader } = this.#parts.identity
    const said =
      this.#hooks[direction] && ((direction === 'outgoing' && packet.said) || reader.inspect(packet))
    if (said === undefined || typeof said === 'string') return this.#pass(direction, other, packet)
    const parcels = this.#guard(() => {
      const envelopes: unknown = this.#hooks[direction]?.(this.#envelopeOf(direction, other, said))
      if (!isList(envelopes))
        throw new TypeError(`${direction} must return a list of envelopes, such as [envelope] or []`)
      return envelopes.map((envelope) => this.#parcelOf(direction, envelope, said, packet))
    })
    if (parcels.length === 0) this.#record(direction, other, { before: said.message })
    for (const parcel of parcels) {
      if (parcel.packet !== packet || parcel.other !== other || parcel.delay > 0 || parcel !== parcels[0]) {
        this.#record(direction, parcel.other, {
          before: said.message,
          after: parcel.message,
          delay: parcel.delay,
        })
      }
      const pass = (): void => parcel.packet && this.#pass(direction, parcel.other, parcel.packet)
      if (parcel.delay > 0) this.#parts.port.after(parcel.delay, pass)
      else pass()
    }
    this.#crashIfDue()
  }

  #pass(direction: Direction, other: PeerId, packet: Packet): void {
    if (direction === 'incoming') this.#inner.receive(other, packet)
    else if (other !== this.#parts.identity.self || this.#parts.port.registers)
      this.#parts.port.send(other, packet)
  }

  #envelopeOf(direction: Direction, other: PeerId, said: Said): Envelope {
    const [self, peer] = [itemAt(this.#names, this.#parts.identity.self), itemAt(this.#names, other)]
    const content = { message: this.#lend(said.message as AnyMessage), instance: said.statement.instance }
    if (direction === 'outgoing') return { from: self, to: peer, ...content }
    return { from: peer, to: self, ...content, signed: this.#lend(said.signed) }
  }

  #parcelOf(direction: Direction, envelope: unknown, said: Said, original: Packet): Parcel {
    if (!isRecord(envelope))
      throw new TypeError(`${direction} returned ${quoted(envelope)} in place of an envelope`)
    const { from, to, message, instance = said.statement.instance, delay = 0 } = envelope as Partial<Envelope>
    if (!Number.isFinite(delay))
      throw new TypeError(`an envelope's delay must be milliseconds, not ${quoted(delay)}`)
    checkMessage(message)
    const other = this.#idOf(direction === 'outgoing' ? to : from)
    const unchanged = instance === said.statement.instance && equalData(message, said.message)
    const parcel = { other, message: this.#lend(message), delay }
    if (direction === 'outgoing')
      return {
        ...parcel,
        packet: unchanged ? original : this.#forgedFrom(original, parcel.message, instance),
      }
    const genuine = unchanged && other === said.from
    return { ...parcel, packet: genuine ? original : this.#forge.plant(other, parcel.message, instance) }
  }

  /** A broadcast that is changed alike for many receivers stays one packet, signed and read once. */
  #forgedFrom(original: Packet, message: AnyMessage, instance: number): Packet {
    const last = this.#lastForgery
    if (last?.original === original && last.instance === instance && equalData(last.message, message))
      return last.packet
    const packet = this.#forge.packet(message, instance)
    this.#lastForgery = { original, message, instance, packet }
    return packet
  }

  #context(): BehaviorContext {
    const { identity, fault, accomplices, random, agreed, port } = this.#parts
    const { reader } = identity
    const { n, f, lattice, admits } = reader.cluster.setting
    const inject = (to: string | readonly string[], packet: Packet, after?: AnyMessage): void => {
      if (packet.bytes.length > limits.packetBytes)
        throw new RangeError(`a link carries at most ${limits.packetBytes} bytes at once`)
      for (const other of [to].flat().map((name) => this.#idOf(name))) {
        this.#record('outgoing', other, { after })
        this.#pass('outgoing', other, packet)
      }
    }
    return {
      self: itemAt(this.#names, identity.self),
      peers: [...this.#names],
      n,
      f,
      accomplices: accomplices.map((peer) => itemAt(this.#names, peer)),
      lattice,
      admits,
      options: this.#lend(fault.options),
      random,
      agreed,
      now: () => port.now(),
      after: (milliseconds, action) => port.after(Math.max(0, milliseconds), () => this.#act(action)),
      send: (to, message, instance = 0) => {
        checkMessage(message)
        inject(to, this.#forge.packet(message, instance), this.#lend(message))
      },
      sendRaw: (to, bytes) => inject(to, Packet.fromBytes(Uint8Array.from(bytes))),
      sign: (message, instance = 0) => this.#forge.sign(this.#lend(message), instance),
      open: (signed) => {
        const said = reader.open(signed)
        return typeof said === 'string' ? undefined : (said as Said<AnyMessage>)
      },
      rewrite: (message, edit) => {
        const schema = reader.schemas.get(message.type)
        return schema ? (rewrite(schema, message, edit) as AnyMessage) : message
      },
      tell: (data) => {
        for (const peer of accomplices) port.tell(peer, structuredClone(data))
      },
      crash: () => {
        this.#crashDue = true
      },
    }
  }

  #idOf(name: string | undefined): PeerId {
    const id = this.#names.indexOf(name ?? '')
    if (id < 0)
      throw new RangeError(`${quoted(name)} is no peer; the peers are ${printable(this.#names.join(', '))}`)
    return id
  }

  #record(direction: Direction, other: PeerId, change: Pick<Tampering, 'before' | 'after' | 'delay'>): void {
    this.#parts.port.report({
      type: 'tamper',
      behavior: this.#parts.fault.behavior.name,
      direction,
      other,
      ...change,
    })
  }

  /** Simulated peers share message objects, so a plugin that edited one in place would be editing theirs. */
  #lend<T>(data: T): T {
    return this.#parts.fault.plugin ? structuredClone(data) : data
  }

  #act(action: () => void): void {
    this.#guard(action)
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

function checkMessage(message: unknown): asserts message is AnyMessage {
  if (!isRecord(message) || typeof message.type !== 'string') {
    throw new TypeError(`a message is an object whose type is a string, not ${quoted(message)}`)
  }
}
