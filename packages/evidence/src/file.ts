// The evidence file: proofs with their bytes in hex.
import * as v from 'valibot'
import { limits, mapping, parseShape, peerName, type Proof, quoted } from '#core'
import { fromHex, toHex } from '#crypto'
import { evidenceLimits } from './limits.js'

export interface ProofEntry {
  readonly kind: string
  readonly accused: string
  readonly statements: readonly { readonly bytes: string; readonly signature: string }[]
}

export interface Evidence {
  readonly version: 1
  readonly proofs: readonly ProofEntry[]
}

export function evidenceOf(proofs: readonly Proof[]): Evidence {
  return {
    version: 1,
    proofs: proofs.map(({ kind, accused, statements }) => ({
      kind,
      accused,
      statements: statements.map(({ bytes, signature }) => ({
        bytes: toHex(bytes),
        signature: toHex(signature),
      })),
    })),
  }
}

const file = mapping({
  version: v.literal(1, (issue) => `this release reads version 1, not ${quoted(issue.input)}`),
  proofs: v.pipe(
    v.array(v.unknown()),
    v.maxLength(evidenceLimits.proofs, `a file holds at most ${evidenceLimits.proofs} proofs`),
  ),
})

function hex(maxBytes: number): v.GenericSchema<unknown, Uint8Array> {
  return v.pipe(
    v.string(),
    v.maxLength(2 * maxBytes, `is over ${maxBytes} bytes`),
    v.check((text) => text.length % 2 === 0 && !/[^0-9a-f]/i.test(text), 'is not hex'),
    v.transform(fromHex),
  )
}

const entry = mapping({
  kind: v.string(),
  accused: peerName,
  statements: v.pipe(
    v.array(mapping({ bytes: hex(limits.packetBytes), signature: hex(limits.signatureBytes) })),
    v.maxLength(
      evidenceLimits.statementsPerProof,
      `a proof holds at most ${evidenceLimits.statementsPerProof}`,
    ),
  ),
})

/** The entries of a file, still unchecked: a bad one is an invalid proof, and does not spoil the others. */
export function entriesOf(evidence: unknown): readonly unknown[] {
  return parseShape(file, evidence).proofs
}

/** Throws a `ShapeError`. */
export function parseProof(input: unknown): Proof {
  return parseShape(entry, input)
}
