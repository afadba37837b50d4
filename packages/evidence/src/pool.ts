// Several peers' evidence and logs, taken together.
import { InputError, isList, isRecord, quoted, ShapeError, type Signed } from '#core'
import { auditWith, judgeOf } from './audit.js'
import { crossExamine } from './cross-examine.js'
import { type Entries, evidenceOf, parseSigned } from './file.js'

export interface Pool {
  /** An evidence file with each of the given entries once, valid or not, and then the proofs that were found. */
  readonly evidence: Entries & { readonly version: 1 }
  readonly found: number
}

/** The signed statement that an entry or a line is, or those of the proof that it is or holds. */
function statementsIn(data: unknown): Signed[] {
  if (!isRecord(data)) return []
  const { bytes, signature, statements, proof } = data
  if (isList(statements)) return statements.flatMap(statementsIn)
  if (bytes === undefined) return statementsIn(proof)
  try {
    return [parseSigned({ bytes, signature })]
  } catch (error) {
    if (error instanceof ShapeError) return []
    throw error
  }
}

function distinct(entries: readonly unknown[]): unknown[] {
  return [...new Map(entries.map((entry) => [JSON.stringify(entry), entry])).values()]
}

/** Crosses all the statements in evidence files and in lines of logs, for proofs against anyone not yet convicted. */
export function pool(files: readonly Entries[], lines: readonly unknown[], roster: unknown): Pool {
  const proofs = distinct(files.flatMap((file) => file.proofs))
  const configurations = distinct(files.flatMap((file) => file.configurations))
  const [run, ...others] = new Set(files.map((file) => file.run))
  if (others.length > 0)
    throw new InputError(
      `the files are of different runs, ${[run, ...others].map((name) => quoted(name)).join(' and ')}; audit each run by itself`,
    )
  const [epochs] = files.map((file) => file.epochs).sort((a, b) => (b?.length ?? 0) - (a?.length ?? 0))
  const judge = judgeOf(roster, { run, epochs })
  const { accused } = auditWith(judge, { proofs, configurations })
  const found = crossExamine([...proofs, ...configurations, ...lines].flatMap(statementsIn), judge).filter(
    (proof) => !accused.includes(proof.accused),
  )
  return {
    evidence: {
      version: 1,
      ...(run !== undefined && { run }),
      proofs: [...proofs, ...evidenceOf(found).proofs],
      configurations,
      ...(epochs && { epochs }),
    },
    found: found.length,
  }
}
