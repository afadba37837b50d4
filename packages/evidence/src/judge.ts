import {
  decodeStatement,
  EncodingError,
  type Proof,
  quoted,
  type Roster,
  type Signed,
  type Statement,
  verifierOf,
} from '#core'
import type { Verifier } from '#crypto'
import { equivocation } from './equivocation.js'
import { demand, type ProofKind, Rejection } from './kind.js'

const kinds: ReadonlyMap<string, ProofKind> = new Map([['equivocation', equivocation]])

export interface Ruling {
  readonly valid: boolean
  /** Why the accused is guilty, or why the proof fails. */
  readonly reason: string
}

/** Verifies proofs, trusting a roster and nothing else. */
export class Judge {
  readonly #cluster: string
  readonly #verifiers: ReadonlyMap<string, Verifier>

  /** `verifiers`, by member, replace the roster's keys where a simulation has ideal signatures. */
  constructor({ cluster, members }: Roster, verifiers?: readonly Verifier[]) {
    this.#cluster = cluster
    this.#verifiers = new Map(members.map((member, i) => [member.name, verifiers?.[i] ?? verifierOf(member)]))
  }

  rule({ kind, accused, statements }: Proof): Ruling {
    try {
      const convict = kinds.get(kind)
      demand(convict, `${quoted(kind)} is no kind of proof; the kinds are ${[...kinds.keys()].join(', ')}`)
      const signed = statements.map((statement, i) => this.#open(accused, statement, `statement ${i + 1}`))
      return { valid: true, reason: convict(signed) }
    } catch (error) {
      if (error instanceof Rejection) return { valid: false, reason: error.message }
      throw error
    }
  }

  #open(accused: string, { bytes, signature }: Signed, label: string): Statement {
    const verifier = this.#verifiers.get(accused)
    demand(verifier, `${quoted(accused)} is not in the roster`)
    let statement: Statement
    try {
      statement = decodeStatement(bytes)
    } catch (error) {
      throw error instanceof EncodingError
        ? new Rejection(`${label} cannot be read: ${error.message}`)
        : error
    }
    const { cluster, signer, period } = statement
    demand(
      cluster === this.#cluster,
      `${label} is from cluster ${quoted(cluster)}, and the roster is of ${quoted(this.#cluster)}`,
    )
    demand(signer === accused, `${label} names ${quoted(signer)} as its signer, not ${quoted(accused)}`)
    demand(
      verifier.verify(bytes, signature, period),
      `${label} does not bear a valid signature of ${quoted(accused)}`,
    )
    return statement
  }
}
