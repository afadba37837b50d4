import { type Proof, quoted, type Roster, type Signed, type Statement } from '#core'
import type { Verifier } from '#crypto'
import { beyondSeal } from './beyond-seal.js'
import { EpochChain, replicaVerifierOf } from './epochs/chain.js'
import { Keyring } from './keyring.js'
import { equivocation } from './equivocation.js'
import { incomparable } from './incomparable.js'
import { invalidContent } from './invalid-content.js'
import { followConfigurations } from './succession.js'
import { demand, Rejection } from './rejection.js'

/**
 * One way to be guilty. It is given statements that the accused validly signed in the roster's cluster, and
 * either says why no correct peer could have signed them or throws a `Rejection`.
 */
type ProofKind = (statements: readonly Statement[], keyring: Keyring) => string

const kinds = new Map<string, ProofKind>([
  ['equivocation', equivocation],
  ['incomparable', incomparable],
  ['invalid-content', invalidContent],
  ['beyond-seal', beyondSeal],
])

export interface Ruling {
  readonly valid: boolean
  /** Why the accused is guilty, or why the proof fails. */
  readonly reason: string
}

function ruling(examine: () => string): Ruling {
  try {
    return { valid: true, reason: examine() }
  } catch (error) {
    if (error instanceof Rejection) return { valid: false, reason: error.message }
    throw error
  }
}

/** Verifies proofs, trusting a roster and nothing else. */
export class Judge {
  /** The trusted roster alone, with a store's epochs. Content is judged by it, so that an accuser's choice of chain cannot make a flaw. */
  readonly keyring: Keyring
  #signers: Keyring

  /** `verifiers`, by member, replace the roster's keys where a simulation has ideal signatures. */
  constructor(trusted: Roster | EpochChain, verifiers?: readonly Verifier[]) {
    const chain =
      trusted instanceof EpochChain
        ? trusted
        : EpochChain.of(
            trusted,
            (member) => verifiers?.[trusted.members.indexOf(member)] ?? replicaVerifierOf(member),
          )
    this.keyring = this.#signers = new Keyring(chain)
  }

  /** The first roster, and those who joined in the configurations that were followed. */
  get signers(): Keyring {
    return this.#signers
  }

  /** Checks a signed decision's chain of configurations, after which those whom it adds can be judged. */
  follow(decision: Signed): Ruling {
    return ruling(() => {
      const { signers, reason } = followConfigurations(decision, this.keyring, this.#signers)
      this.#signers = signers
      return reason
    })
  }

  rule({ kind, accused, statements }: Proof): Ruling {
    return ruling(() => {
      const convict = kinds.get(kind)
      demand(convict, `${quoted(kind)} is no kind of proof; the kinds are ${[...kinds.keys()].join(', ')}`)
      demand(this.#signers.member(accused), `${quoted(accused)} is not in the roster`)
      const opened = statements.map((signed, i) => {
        const statement = this.#signers.open(signed)
        if (typeof statement === 'string') throw new Rejection(`statement ${i + 1} ${statement}`)
        demand(
          statement.signer === accused,
          `statement ${i + 1} names ${quoted(statement.signer)} as its signer, not ${quoted(accused)}`,
        )
        return statement
      })
      return convict(opened, this.keyring)
    })
  }
}
