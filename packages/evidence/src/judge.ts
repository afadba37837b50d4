import { type Proof, quoted, type Roster, type Statement } from '#core'
import type { Verifier } from '#crypto'
import { Court } from './court.js'
import { equivocation } from './equivocation.js'
import { incomparable } from './incomparable.js'
import { invalidContent } from './invalid-content.js'
import { demand, Rejection } from './rejection.js'

/**
 * One way to be guilty. It is given statements that the accused validly signed in the roster's cluster, and
 * either says why no correct peer could have signed them or throws a `Rejection`.
 */
type ProofKind = (statements: readonly Statement[], court: Court) => string

const kinds = new Map<string, ProofKind>([
  ['equivocation', equivocation],
  ['incomparable', incomparable],
  ['invalid-content', invalidContent],
])

export interface Ruling {
  readonly valid: boolean
  /** Why the accused is guilty, or why the proof fails. */
  readonly reason: string
}

/** Verifies proofs, trusting a roster and nothing else. */
export class Judge {
  readonly court: Court

  /** `verifiers`, by member, replace the roster's keys where a simulation has ideal signatures. */
  constructor(roster: Roster, verifiers?: readonly Verifier[]) {
    this.court = new Court(roster, verifiers)
  }

  rule({ kind, accused, statements }: Proof): Ruling {
    try {
      const convict = kinds.get(kind)
      demand(convict, `${quoted(kind)} is no kind of proof; the kinds are ${[...kinds.keys()].join(', ')}`)
      demand(this.court.member(accused), `${quoted(accused)} is not in the roster`)
      const opened = statements.map((signed, i) => {
        const statement = this.court.open(signed)
        if (typeof statement === 'string') throw new Rejection(`statement ${i + 1} ${statement}`)
        demand(
          statement.signer === accused,
          `statement ${i + 1} names ${quoted(statement.signer)} as its signer, not ${quoted(accused)}`,
        )
        return statement
      })
      return { valid: true, reason: convict(opened, this.court) }
    } catch (error) {
      if (error instanceof Rejection) return { valid: false, reason: error.message }
      throw error
    }
  }
}
