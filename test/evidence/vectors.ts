// What docs/evidence-vectors.json holds. New vectors go at the end, so that released ones keep their places.
import { evidenceOf } from '#evidence'
import { type Case, cases, fig, pear } from './cases.js'
import { type Path, withItem } from './edits.js'
import { malformedCases } from './malformed-cases.js'

export interface Vector {
  name: string
  valid: boolean
  /** Words that the ruling must contain. They are not published. */
  because: string
  evidence: ReturnType<typeof evidenceOf>
}

function vectorOf({ name, valid, because, proof, configurations }: Case): Vector {
  return { name, valid, because, evidence: evidenceOf([proof], configurations) }
}

const guilty = evidenceOf([{ kind: 'equivocation', accused: 'bob', statements: [fig, pear] }])
const inFile = (name: string, valid: boolean, because: string, path: Path, item: unknown): Vector => ({
  name: `file: ${name}`,
  valid,
  because,
  evidence: withItem(guilty, ['proofs', 0, ...path], item) as Vector['evidence'],
})

export const vectors: Vector[] = [
  ...cases.map(vectorOf),
  ...malformedCases.map(vectorOf),
  inFile('an unknown key in a proof', false, 'unknown key', ['note'], 'x'),
  inFile('an unknown key in a statement', false, 'unknown key', ['statements', 0, 'note'], 'x'),
  inFile('a proof without its accused', false, 'is missing', ['accused'], undefined),
  inFile('an unknown kind of proof', false, 'no kind of proof', ['kind'], 'rudeness'),
  inFile(
    'hex in upper case',
    true,
    'bob signed both',
    ['statements', 0, 'bytes'],
    guilty.proofs[0].statements[0].bytes.toUpperCase(),
  ),
]
