import { isRecord, parseRoster, rosterOfRun, ShapeError } from '#core'
import { type Entries, entriesOf, parseProof, parseSigned } from './file.js'
import { Judge, type Ruling } from './judge.js'

export interface ProofReport extends Ruling {
  /** As the proof claims them, or `null` if it does not say. */
  readonly kind: string | null
  readonly accused: string | null
}

export interface AuditReport {
  /** Whether every proof and configuration is valid, which is so if there are none. */
  readonly valid: boolean
  /** Those whom a valid proof convicts. */
  readonly accused: readonly string[]
  readonly proofs: readonly ProofReport[]
  /** One for each decision in the file's chain of configurations, if it has one. */
  readonly configurations?: readonly Ruling[]
  /** The run that the evidence names. Its proofs are judged as of that run alone. */
  readonly run?: string
  /** The roster is a simulation's, whose keys anyone can derive, so its proofs are no evidence against anyone. */
  readonly simulated: boolean
}

function claim(entry: unknown, field: string): string | null {
  const text = isRecord(entry) ? entry[field] : undefined
  return typeof text === 'string' ? text : null
}

function ifWellFormed(rule: () => Ruling): Ruling {
  try {
    return rule()
  } catch (error) {
    if (error instanceof ShapeError) return { valid: false, reason: error.message }
    throw error
  }
}

export function auditWith(judge: Judge, entries: Entries): AuditReport {
  const configurations = entries.configurations.map((entry) =>
    ifWellFormed(() => judge.follow(parseSigned(entry))),
  )
  const proofs = entries.proofs.map((entry) => ({
    kind: claim(entry, 'kind'),
    accused: claim(entry, 'accused'),
    ...ifWellFormed(() => judge.rule(parseProof(entry))),
  }))
  return {
    valid: [...configurations, ...proofs].every(({ valid }) => valid),
    accused: [
      ...new Set(proofs.flatMap(({ valid, accused }) => (valid && accused !== null ? [accused] : []))),
    ],
    proofs,
    ...(configurations.length > 0 && { configurations }),
    ...(entries.run !== undefined && { run: entries.run }),
    simulated: judge.keyring.roster.simulated === true,
  }
}

/** Verifies a parsed evidence file against a parsed roster. Throws an `InputError` if either is no such file. */
export function audit(evidence: unknown, roster: unknown): AuditReport {
  const [members, entries] = [parseRoster(roster), entriesOf(evidence)]
  return auditWith(new Judge(rosterOfRun(members, entries.run)), entries)
}
