import { isRecord, parseRoster, ShapeError } from '#core'
import { entriesOf, parseProof } from './file.js'
import { Judge, type Ruling } from './judge.js'

export interface ProofReport extends Ruling {
  /** As the proof claims them, or `null` if it does not say. */
  readonly kind: string | null
  readonly accused: string | null
}

export interface AuditReport {
  /** Whether every proof is valid, which is so if there are none. */
  readonly valid: boolean
  /** Those whom a valid proof convicts. */
  readonly accused: readonly string[]
  readonly proofs: readonly ProofReport[]
  /** The roster is a simulation's, whose keys anyone can derive, so its proofs are no evidence against anyone. */
  readonly simulated: boolean
}

function claim(entry: unknown, field: string): string | null {
  const text = isRecord(entry) ? entry[field] : undefined
  return typeof text === 'string' ? text : null
}

function ruleOn(entry: unknown, judge: Judge): Ruling {
  try {
    return judge.rule(parseProof(entry))
  } catch (error) {
    if (error instanceof ShapeError) return { valid: false, reason: error.message }
    throw error
  }
}

/** Verifies a parsed evidence file against a parsed roster. Throws an `InputError` if either is no such file. */
export function audit(evidence: unknown, roster: unknown): AuditReport {
  const trusted = parseRoster(roster)
  const judge = new Judge(trusted)
  const proofs = entriesOf(evidence).map((entry) => ({
    kind: claim(entry, 'kind'),
    accused: claim(entry, 'accused'),
    ...ruleOn(entry, judge),
  }))
  return {
    valid: proofs.every(({ valid }) => valid),
    accused: [
      ...new Set(proofs.flatMap(({ valid, accused }) => (valid && accused !== null ? [accused] : []))),
    ],
    proofs,
    simulated: trusted.simulated === true,
  }
}
