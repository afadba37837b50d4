import type { Signer, Verifier } from '#crypto'
import { assert, itemAt } from './errors.js'
import { IdealSigner } from './keys.js'
import type { Member, PeerId } from './roster.js'
import { type Endorsement, Said } from './said.js'
import { encodeStatement, type Message, type Signed, type Statement } from './statement.js'

/** The part of a protocol that goes into the signed bytes around each message. */
export interface StatementRules<M extends Message = Message> {
  readonly id: string
  /** Something about which a correct peer says one thing only, or `null`. A wrong slot frames correct peers. */
  slot(message: M): string | null
  /** The configuration that a message belongs to. */
  epoch?(message: M): number
}

/** The part of a `Reader` that knows nothing of machines, which are themselves given a notary. */
interface StatementReader {
  readonly cluster: {
    readonly id: string
    readonly protocol: StatementRules
    readonly setting: { readonly members: readonly Member[] }
    readonly verifiers: readonly Verifier[]
  }
  open(signed: Signed): Said | string
  verify(signer: PeerId, period: number, signed: Signed): boolean
}

/** Signs and checks statements for one peer in one instance. Nothing from another instance passes. */
export class Notary<M extends Message = Message> {
  readonly #reader: StatementReader
  readonly #signer: Signer
  readonly #self: PeerId
  readonly #instance: number
  #signatures = 0

  constructor(reader: StatementReader, signer: Signer, self: PeerId, instance: number) {
    this.#reader = reader
    this.#signer = signer
    this.#self = self
    this.#instance = instance
  }

  /** How many statements it has signed. */
  get signatures(): number {
    return this.#signatures
  }

  /** The id that every statement names. */
  get cluster(): string {
    return this.#reader.cluster.id
  }

  /** By peer, for a machine that verifies proofs as an auditor does. */
  get verifiers(): Verifier[] {
    return this.#reader.cluster.verifiers.map((_, peer) => ({
      verify: (bytes, signature, period) => this.#reader.verify(peer, period, { bytes, signature }),
    }))
  }

  get period(): number {
    return this.#signer.period
  }

  /** Moves the key to a later period at once. Messages of the present step are signed in the new one. */
  evolve(period: number): void {
    assert(this.#signer.evolve !== undefined, 'the key is forward-secure')
    this.#signer.evolve(period)
  }

  /** For a statement inside a message. What a step sends is signed without the machine asking. */
  sign(message: M): Said<M> {
    return this.seal(this.statementOf(this.#self, this.period, message))
  }

  /** Signs a statement as it stands. */
  seal(statement: Statement<M>): Said<M> {
    this.#signatures++
    const signer = this.#signer
    const signed = (sign: (bytes: Uint8Array) => Uint8Array): Signed => {
      const bytes = encodeStatement(statement)
      return { bytes, signature: sign(bytes) }
    }
    if (!(signer instanceof IdealSigner))
      return new Said(this.#self, statement, signed(signer.sign.bind(signer)))
    const promise = signer.promise()
    return new Said(this.#self, statement, () => signed(promise))
  }

  /** A nested statement, if it is well formed, validly signed and of this instance. The caller checks who and what. */
  open(signed: Signed): Said<M> | undefined {
    const said = this.#reader.open(signed)
    return typeof said !== 'string' && said.statement.instance === this.#instance
      ? (said as Said<M>)
      : undefined
  }

  /** The signed statement that an endorsement of this message stands for, valid or not. */
  expand({ signer, period, signature }: Endorsement, message: M): Signed {
    return { bytes: encodeStatement(this.statementOf(signer, period, message)), signature }
  }

  endorses(endorsement: Endorsement, message: M): boolean {
    if (this.#reader.cluster.verifiers[endorsement.signer] === undefined) return false
    return this.#reader.verify(endorsement.signer, endorsement.period, this.expand(endorsement, message))
  }

  /** Whether at least `quorum` distinct peers signed the message. One repeated or bad entry spoils the whole. */
  certifies(certificate: readonly Endorsement[], message: M, quorum: number): boolean {
    const signers = new Set(certificate.map(({ signer }) => signer))
    return (
      signers.size === certificate.length &&
      signers.size >= quorum &&
      certificate.every((endorsement) => this.endorses(endorsement, message))
    )
  }

  /** `place` is for a malformed message, about which the protocol cannot be asked. */
  statementOf(
    signer: PeerId,
    period: number,
    message: M,
    place?: Pick<Statement, 'epoch' | 'slot'>,
  ): Statement<M> {
    const { id, protocol, setting } = this.#reader.cluster
    return {
      cluster: id,
      epoch: place?.epoch ?? protocol.epoch?.(message) ?? 0,
      protocol: protocol.id,
      instance: this.#instance,
      signer: itemAt(setting.members, signer).name,
      period,
      slot: place ? place.slot : protocol.slot(message),
      message,
    }
  }
}
