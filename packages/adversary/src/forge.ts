import { type AnyMessage, type Identity, Notary, Packet, type PeerId, Said, type Statement } from '#core'

/** Makes statements for a faulty peer out of whatever a behaviour hands over, well formed or not. */
export class Forge {
  readonly #identity: Identity

  constructor(identity: Identity) {
    this.#identity = identity
  }

  sign(message: AnyMessage, instance: number): Said<AnyMessage> {
    const notary = this.#notary(instance)
    return notary.seal(this.#statement(notary, this.#identity.self, message))
  }

  /** Receivers get bytes, which they validate as they would any others. */
  packet(message: AnyMessage, instance: number): Packet {
    return Packet.fromSigned(this.sign(message, instance).signed)
  }

  /** Makes the peer itself believe that another sent a message, provided that it is well formed. */
  plant(from: PeerId, message: AnyMessage, instance: number): Packet | undefined {
    const { reader } = this.#identity
    if (!reader.fits(message) || !(instance >= 0 && instance < reader.cluster.instances)) return undefined
    const notary = this.#notary(instance)
    const statement = notary.statementOf(from, 0, message)
    return Packet.plant(new Said(from, statement, notary.seal(statement).signed))
  }

  #notary(instance: number): Notary<AnyMessage> {
    const { reader, signer, self } = this.#identity
    return new Notary(reader, signer, self, instance)
  }

  #statement(notary: Notary<AnyMessage>, signer: PeerId, message: AnyMessage): Statement<AnyMessage> {
    return this.#identity.reader.fits(message)
      ? notary.statementOf(signer, notary.period, message)
      : notary.statementOf(signer, notary.period, message, { epoch: 0, slot: null })
  }
}
