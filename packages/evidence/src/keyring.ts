import {
  decodeStatement,
  encodeStatement,
  EncodingError,
  type Member,
  quoted,
  type Roster,
  type Signed,
  type Statement,
  verifierOf,
} from '#core'
import type { Verifier } from '#crypto'

/** Checks signatures against a roster. It is all that a rule may consult besides the statements of a proof. */
export class Keyring {
  readonly #keys: ReadonlyMap<string, { readonly member: Member; readonly verifier: Verifier }>

  /** `verifiers`, by member, replace the roster's keys where a simulation has ideal signatures. */
  constructor(
    readonly roster: Roster,
    verifiers?: readonly Verifier[],
  ) {
    this.#keys = new Map(
      roster.members.map((member, i) => [
        member.name,
        { member, verifier: verifiers?.[i] ?? verifierOf(member) },
      ]),
    )
  }

  /** A keyring that also knows these members. A name that is known already keeps its key. */
  admit(newcomers: readonly Member[]): Keyring {
    const unknown = newcomers.filter(({ name }) => !this.#keys.has(name))
    if (unknown.length === 0) return this
    const verifiers = [...this.#keys.values()].map(({ verifier }) => verifier)
    return new Keyring({ ...this.roster, members: [...this.roster.members, ...unknown] }, verifiers)
  }

  member(name: string): Member | undefined {
    return this.#keys.get(name)?.member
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
    const { cluster, signer, period } = statement
    if (cluster !== this.roster.cluster) {
      return `is from cluster ${quoted(cluster)}, and the roster is of ${quoted(this.roster.cluster)}`
    }
    const key = this.#keys.get(signer)
    if (key === undefined) return `names ${quoted(signer)} as its signer, who is not in the roster`
    return key.verifier.verify(bytes, signature, period)
      ? statement
      : `does not bear a valid signature of ${quoted(signer)}`
  }

  /** Whether a signature from a certificate covers the statement that it stands for. */
  endorses(statement: Statement, signature: Uint8Array): boolean {
    const verifier = this.#keys.get(statement.signer)?.verifier
    return verifier?.verify(encodeStatement(statement), signature, statement.period) ?? false
  }
}
