// What a behaviour can see and do, apart from its hooks.
import {
  type AnyMessage,
  type BehaviorContext,
  type Identity,
  isRecord,
  itemAt,
  limits,
  Packet,
  type PeerId,
  type Port,
  printable,
  quoted,
  rewrite,
  type Said,
} from '#core'
import type { Random } from '#lattice'
import type { Fault } from './resolve.js'
import type { Scribe } from './scribe.js'

export interface Footing {
  readonly identity: Identity
  readonly fault: Fault
  readonly accomplices: readonly PeerId[]
  readonly random: Random
  readonly agreed: (label: string) => Random
  readonly port: Port
}

/** The part of a context that acts through its layer. */
export interface Levers extends Pick<BehaviorContext, 'after' | 'crash'> {
  readonly scribe: Scribe
  readonly inject: (to: PeerId, packet: Packet, message?: AnyMessage) => void
}

export function checkMessage(message: unknown): asserts message is AnyMessage {
  if (!isRecord(message) || typeof message.type !== 'string') {
    throw new TypeError(`a message is an object whose type is a string, not ${quoted(message)}`)
  }
}

export function idOf(names: readonly string[], name: string | undefined): PeerId {
  const id = names.indexOf(name ?? '')
  if (id < 0) throw new RangeError(`${quoted(name)} is no peer; the peers are ${printable(names.join(', '))}`)
  return id
}

/** Simulated peers share message objects, so a plugin that edited one in place would be editing theirs. */
export function lend<T>({ plugin }: Fault, data: T): T {
  return plugin ? structuredClone(data) : data
}

export function contextOf(footing: Footing, { scribe, inject, ...levers }: Levers): BehaviorContext {
  const { identity, fault, accomplices, random, agreed, port } = footing
  const { reader } = identity
  const { n, f, lattice, admits, members } = reader.cluster.setting
  const names = members.map(({ name }) => name)
  const dispatch = (to: string | readonly string[], packet: Packet, message?: AnyMessage): void => {
    if (!packet.said && packet.bytes.length > limits.packetBytes)
      throw new RangeError(`a link carries at most ${limits.packetBytes} bytes at once`)
    for (const other of [to].flat().map((name) => idOf(names, name))) inject(other, packet, message)
  }
  return {
    self: itemAt(names, identity.self),
    peers: [...names],
    n,
    f,
    accomplices: accomplices.map((peer) => itemAt(names, peer)),
    lattice,
    admits,
    options: lend(fault, fault.options),
    random,
    agreed,
    ...levers,
    now: () => port.now(),
    send(to, message, instance = 0) {
      checkMessage(message)
      const kept = lend(fault, message)
      dispatch(to, scribe.packet(kept, instance), kept)
    },
    sendRaw: (to, bytes) => dispatch(to, Packet.fromBytes(Uint8Array.from(bytes))),
    sign: (message, instance = 0) => scribe.sign(lend(fault, message), instance),
    open(signed) {
      const said = reader.open(signed)
      return typeof said === 'string' ? undefined : (said as Said<AnyMessage>)
    },
    rewrite(message, edit) {
      const schema = reader.schemas.get(message.type)
      return schema ? (rewrite(schema, message, edit) as AnyMessage) : message
    },
    tell(data) {
      for (const peer of accomplices) port.tell(peer, structuredClone(data))
    },
  }
}
