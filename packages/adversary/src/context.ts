// What a behaviour can see and do, apart from its hooks.
import {
  type AnyMessage,
  type BehaviorContext,
  type Identity,
  itemAt,
  Packet,
  type PeerId,
  type Port,
  rewrite,
  type Said,
} from '#core'
import type { Random } from '#lattice'
import { checkedPacket, checkMessage, idOf } from './checks.js'
import type { FaultySigner } from './faulty-signer.js'
import type { Fault } from './resolve.js'

export interface ContextParts {
  readonly identity: Identity
  readonly fault: Fault
  readonly accomplices: readonly PeerId[]
  readonly random: Random
  readonly agreed: (label: string) => Random
  readonly port: Port
}

/** The part of a context that acts through its layer. */
export interface Actions extends Pick<BehaviorContext, 'after' | 'crash'> {
  readonly signer: FaultySigner
  readonly inject: (to: PeerId, packet: Packet, message?: AnyMessage) => void
}

/** Simulated peers share message objects, so a plugin that edited one in place would be editing theirs. */
export function lend<T>({ plugin }: Fault, data: T): T {
  return plugin ? structuredClone(data) : data
}

export function contextOf(parts: ContextParts, { signer, inject, ...actions }: Actions): BehaviorContext {
  const { identity, fault, accomplices, random, agreed, port } = parts
  const { reader } = identity
  const { n, f, lattice, admits, members } = reader.cluster.setting
  const names = members.map(({ name }) => name)
  const dispatch = (to: string | readonly string[], packet: Packet, message?: AnyMessage): void => {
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
    ...actions,
    now: () => port.now(),
    send(to, message, instance = 0) {
      checkMessage(message)
      const kept = lend(fault, message)
      dispatch(to, signer.packet(kept, instance), kept)
    },
    sendRaw: (to, bytes) => {
      if (!(bytes instanceof Uint8Array)) throw new TypeError('sendRaw takes a Uint8Array')
      dispatch(to, checkedPacket(Packet.fromBytes(Uint8Array.from(bytes))))
    },
    sign: (message, instance = 0) => signer.sign(lend(fault, message), instance),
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
