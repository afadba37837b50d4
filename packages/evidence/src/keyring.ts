import {
  decodeStatement,
  encodeStatement,
  EncodingError,
  type Member,
  quoted,
  type Roster,
  type Signed,
  type Statement,
} from '#core'
import type { EpochChain } from './epochs/chain.js'

/** Checks signatures against a roster. It is all that a rule may consult besides the statements of a proof. */
export class Keyring {
  readonly roster: Roster
  readonly #keys: ReadonlyMap<string, Member>

  /** `signers` are all who may sign, if the chain does not name them all. */
  constructor(
    readonly chain: EpochChain,
    signers: readonly Member[] = chain.current.owners,
  ) {
    this.roster = { ...chain.first, members: signers }
    this.#keys = new Map(signers.map((member) => [member.name, member]))
  }

  /** A keyring that also knows these members. A name that is known already keeps its key. */
  admit(newcomers: readonly Member[]): Keyring {
    const unknown = newcomers.filter(({ name }) => !this.#keys.has(name))
    return unknown.length === 0 ? this : new Keyring(this.chain, [...this.roster.members, ...unknown])
  }

  member(name: string): Member | undefined {
    return this.#keys.get(name)
  }

  /** A statement that a member validly signed in this cluster, or else what is wrong, as the end of a sentence. */
  open({ bytes, signature }: Signed): Statement | string {
    let statement: Statement
    try {
      statement = decodeStatement(bytes)
    } catch (error) {
      if (error instanceof EncodingError) return `cannot be read: ${error.message}`
      throw error
    }
    const { cluster, signer } = statement
    if (cluster !== this.roster.cluster) {
      return `is from cluster ${quoted(cluster)}, and the roster is of ${quoted(this.roster.cluster)}`
    }
    if (!this.#keys.has(signer)) return `names ${quoted(signer)} as its signer, who is not in the roster`
    return this.#verifies(statement, { bytes, signature })
      ? statement
      : `does not bear a valid signature of ${quoted(signer)}`
  }

  /** Whether a signature from a certificate covers the statement that it stands for. */
  endorses(statement: Statement, signature: Uint8Array): boolean {
    return this.#verifies(statement, { bytes: encodeStatement(statement), signature })
  }

  /** A plain key has no period but 0, except at a store's replica, whose period is the epoch. */
  #verifies({ signer, protocol, epoch, period }: Statement, { bytes, signature }: Signed): boolean {
    const member = this.#keys.get(signer)
    if (member === undefined) return false
    const isBound = member.keyDepth === undefined && protocol === 'gsbs'
    if (member.keyDepth === undefined && period !== (isBound && period > 0 ? epoch : 0)) return false
    return this.chain.verifierOf(member).verify(bytes, signature, period)
  }
}
