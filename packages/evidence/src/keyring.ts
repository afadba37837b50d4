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
export class Court {
  readonly #seats: ReadonlyMap<string, { readonly member: Member; readonly verifier: Verifier }>

  /** `verifiers`, by member, replace the roster's keys where a simulation has ideal signatures. */
  constructor(
    readonly roster: Roster,
    verifiers?: readonly Verifier[],
  ) {
    this.#seats = new Map(
      roster.members.map((member, i) => [
        member.name,
        { member, verifier: verifiers?.[i] ?? verifierOf(member) },
      ]),
    )
  }

  /** A court that also knows these members. A name that is known already keeps its key. */
  admit(newcomers: readonly Member[]): Court {
    const unknown = newcomers.filter(({ name }) => !this.#seats.has(name))
    if (unknown.length === 0) return this
    const verifiers = [...this.#seats.values()].map(({ verifier }) => verifier)
    return new Court({ ...this.roster, members: [...this.roster.members, ...unknown] }, verifiers)
  }

  member(name: string): Member | undefined {
    return this.#seats.get(name)?.member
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
    const seat = this.#seats.get(signer)
    if (seat === undefined) return `names ${quoted(signer)} as its signer, who is not in the roster`
    return seat.verifier.verify(bytes, signature, period)
      ? statement
      : `does not bear a valid signature of ${quoted(signer)}`
  }

  /** Whether a signature from a certificate covers the statement that it stands for. */
  endorses(statement: Statement, signature: Uint8Array): boolean {
    const verifier = this.#seats.get(statement.signer)?.verifier
    return verifier?.verify(encodeStatement(statement), signature, statement.period) ?? false
  }
}
