import {
  type AnyMessage,
  equalData,
  type Identity,
  Notary,
  Packet,
  type PeerId,
  Said,
  type Statement,
} from '#core'
import { checkedPacket } from './checks.js'

/** Makes statements for a faulty peer out of whatever a behaviour hands over, well formed or not. */
export class FaultySigner {
  readonly #identity: Identity
  #last:
    | {
        readonly message: AnyMessage
        readonly instance: number
        readonly period: number
        readonly packet: Packet
      }
    | undefined

  constructor(identity: Identity) {
    this.#identity = identity
  }

  sign(message: AnyMessage, instance: number): Said<AnyMessage> {
    const notary = this.#notary(instance)
    return notary.seal(this.#statement(notary, message))
  }

  /** The copies of a broadcast pass a hook one by one. Those that it changes alike are signed once. */
  packet(message: AnyMessage, instance: number): Packet {
    // A key that has moved on must sign again.
    const { period } = this.#identity.signer
    if (
      this.#last?.instance !== instance ||
      this.#last.period !== period ||
      !equalData(this.#last.message, message)
    )
      this.#last = { message, instance, period, packet: this.#packet(message, instance) }
    return this.#last.packet
  }

  /** Receivers get bytes, which they validate as any others. A fast simulation spares them that if it would pass. */
  #packet(message: AnyMessage, instance: number): Packet {
    if (!this.#identity.reader.cluster.trustsPeers || !this.#isWellFormed(message, instance))
      return checkedPacket(Packet.fromSigned(this.sign(message, instance).signed))
    return Packet.of(this.#notary(instance).sign(message))
  }

  /** Makes the peer itself believe that another sent a message, provided that it is well formed. */
  plant(from: PeerId, message: AnyMessage, instance: number): Packet | undefined {
    if (!this.#isWellFormed(message, instance)) return undefined
    const notary = this.#notary(instance)
    const statement = notary.statementOf(from, 0, message)
    return Packet.plant(new Said(from, statement, notary.seal(statement).signed))
  }

  #isWellFormed(message: AnyMessage, instance: number): boolean {
    const { reader } = this.#identity
    return (
      Number.isInteger(instance) &&
      instance >= 0 &&
      instance < reader.cluster.instances &&
      reader.fits(message)
    )
  }

  #notary(instance: number): Notary<AnyMessage> {
    const { reader, signer, self } = this.#identity
    return new Notary(reader, signer, self, instance)
  }

  #statement(notary: Notary<AnyMessage>, message: AnyMessage): Statement<AnyMessage> {
    const { self, reader } = this.#identity
    const place = reader.fits(message) ? undefined : { epoch: 0, slot: null }
    return notary.statementOf(self, notary.period, message, place)
  }
}
