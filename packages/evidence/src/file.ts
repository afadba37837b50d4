// The evidence file: proofs with their bytes in hex.
import * as v from 'valibot'
import { limits, mapping, parseShape, peerName, type Proof, runName, type Signed, versionOne } from '#core'
import { fromHex, toHex } from '#crypto'
import { type EpochCertificate, epochCertificate } from './epochs/chain.js'
import { evidenceLimits } from './limits.js'

export interface StatementEntry {
  readonly bytes: string
  readonly signature: string
}

export interface ProofEntry {
  readonly kind: string
  readonly accused: string
  readonly statements: readonly StatementEntry[]
}

export interface Evidence {
  readonly version: 1
  /** Of the nodes that found it, if nodes did. */
  readonly run?: string
  readonly proofs: readonly ProofEntry[]
  /** Decisions whose certificates lead from the first roster to its later members. */
  readonly configurations?: readonly StatementEntry[]
  /** Of a store whose members have changed: the certificate of each epoch that has ended. */
  readonly epochs?: readonly EpochCertificate[]
}

function inHex({ bytes, signature }: Signed): StatementEntry {
  return { bytes: toHex(bytes), signature: toHex(signature) }
}

export function evidenceOf(proofs: readonly Proof[], configurations: readonly Signed[] = []): Evidence {
  return {
    version: 1,
    proofs: proofs.map(({ kind, accused, statements }) => ({
      kind,
      accused,
      statements: statements.map(inHex),
    })),
    ...(configurations.length > 0 && { configurations: configurations.map(inHex) }),
  }
}

const file = mapping({
  version: versionOne,
  run: v.optional(runName),
  proofs: v.pipe(
    v.array(v.unknown()),
    v.maxLength(evidenceLimits.proofs, `a file holds at most ${evidenceLimits.proofs} proofs`),
  ),
  configurations: v.optional(
    v.pipe(
      v.array(v.unknown()),
      v.maxLength(evidenceLimits.configurations, `a file holds at most ${evidenceLimits.configurations}`),
    ),
    [],
  ),
  epochs: v.optional(v.pipe(v.array(epochCertificate), v.maxLength(evidenceLimits.epochs))),
})

function hex(maxBytes: number): v.GenericSchema<unknown, Uint8Array> {
  return v.pipe(
    v.string(),
    v.maxLength(2 * maxBytes, `is over ${maxBytes} bytes`),
    v.check((text) => text.length % 2 === 0 && !/[^0-9a-f]/i.test(text), 'is not hex'),
    v.transform(fromHex),
  )
}

const statement = mapping({ bytes: hex(limits.packetBytes), signature: hex(limits.signatureBytes) })

const entry = mapping({
  kind: v.string(),
  accused: peerName,
  statements: v.pipe(
    v.array(statement),
    v.maxLength(
      evidenceLimits.statementsPerProof,
      `a proof holds at most ${evidenceLimits.statementsPerProof}`,
    ),
  ),
})

/** The entries of a file, still unchecked: a bad one is an invalid proof, and does not spoil the others. */
export type Entries = Readonly<Record<'proofs' | 'configurations', readonly unknown[]>> &
  Pick<Evidence, 'run' | 'epochs'>

/** Throws a `ShapeError`. */
export function entriesOf(evidence: unknown): Entries {
  return parseShape(file, evidence)
}

/** Throws a `ShapeError`. */
export function parseSigned(input: unknown): Signed {
  return parseShape(statement, input)
}

/** Throws a `ShapeError`. */
export function parseProof(input: unknown): Proof {
  return parseShape(entry, input)
}
