import type { PeerId } from './roster.js'
import type { Message, Signed, Statement } from './statement.js'

/** A signature without its statement, which a checker rebuilds from the message that it should cover. */
export interface Endorsement {
  readonly signer: PeerId
  readonly period: number
  readonly signature: Uint8Array
}

/** A well-formed statement of a member, in both its typed and its signed form. */
export class Said<M extends Message = Message> {
  #signed: Signed | (() => Signed)
  #authentic: boolean | (() => boolean)

  constructor(
    readonly from: PeerId,
    readonly statement: Statement<M>,
    signed: Signed | (() => Signed),
    authentic: boolean | (() => boolean) = true,
  ) {
    this.#signed = signed
    this.#authentic = authentic
  }

  /** Its signer's name, as `from` is its position in the roster. */
  get fromName(): string {
    return this.statement.signer
  }

  get message(): M {
    return this.statement.message
  }

  get signed(): Signed {
    if (typeof this.#signed === 'function') this.#signed = this.#signed()
    return this.#signed
  }

  /** Whether the signature is valid. It can be false only for a message whose check the protocol defers. */
  get authentic(): boolean {
    if (typeof this.#authentic === 'function') this.#authentic = this.#authentic()
    return this.#authentic
  }

  get endorsement(): Endorsement {
    return { signer: this.from, period: this.statement.period, signature: this.signed.signature }
  }
}
