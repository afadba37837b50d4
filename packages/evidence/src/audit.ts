import { isRecord, rosterOfRun, ShapeError } from '#core'
import { EpochChain } from './epochs/chain.js'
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

/** For a file's proofs: in its run, if it names one, and with the epochs that it shows. Throws a `ShapeError`. */
export function judgeOf(roster: unknown, { run, epochs = [] }: Pick<Entries, 'run' | 'epochs'>): Judge {
  const trusted = EpochChain.parse(roster)
  if (run !== undefined) return new Judge(rosterOfRun(trusted.first, run))
  const chain = trusted.following(epochs)
  if (typeof chain === 'string') throw new ShapeError(['epochs'], chain)
  return new Judge(chain)
}

/** Verifies a parsed evidence file against a parsed roster. Throws an `InputError` if either is no such file. */
export function audit(evidence: unknown, roster: unknown): AuditReport {
  const entries = entriesOf(evidence)
  return auditWith(judgeOf(roster, entries), entries)
}
