// A replica's signed answer, and a receipt: one answer that a quorum has signed, as of a cut that a quorum has decided.
// docs/applications.md gives the format.
import * as v from 'valibot'
import {
  encode,
  equalData,
  hexBytes,
  isRecord,
  limits,
  mapping,
  parseShape,
  quoted,
  wholeNumber,
} from '#core'
import { fromHex, sha256 } from '#crypto'
import type { Json } from '#lattice'
import {
  EpochChain,
  type EpochCertificate,
  epochCertificate,
  hexSignature,
  type QuorumSignatures,
  quorumSignatures,
} from './epochs/chain.js'
import { heightsOf } from './gsbs/cut.js'
import { gsbsFormats } from './gsbs/formats.js'
import { Judge } from './judge.js'
import { evidenceLimits } from './limits.js'
import { gsbsValidityUnder } from './rules/gsbs.js'

export const RECEIPT_FORMAT = 'hasse/receipt/1'

const utf8 = new TextEncoder()
const count = v.pipe(wholeNumber(0), v.metadata({ type: 'integer', minimum: 0 }))

function upToPeers<T>(item: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, T[]> {
  return v.pipe(v.array(item), v.maxLength(limits.peers))
}

export const { decision: decisionInJson } = gsbsFormats({
  count,
  digest: hexBytes(32),
  position: count,
  signature: v.pipe(hexSignature, v.transform(fromHex)),
  payload: v.unknown(),
  perLane: upToPeers,
  some: upToPeers,
}).backing

/** What a replica signs for an answer. Its tag keeps it from ever being taken for a statement. */
export function answerBytes(cluster: string, request: Uint8Array, answer: Uint8Array): Uint8Array {
  return answerDigestBytes(cluster, sha256(request), sha256(answer))
}

/** The same, from the SHA-256 of each. */
export function answerDigestBytes(cluster: string, request: Uint8Array, answer: Uint8Array): Uint8Array {
  return encode(['hasse/answer/1', cluster, request, answer])
}

/** What was read, its value, and when. */
export interface Claim {
  readonly read: {
    readonly type: string
    readonly name: string
    readonly space?: string
    readonly key?: Json
  }
  readonly value: Json
  readonly cut: readonly number[]
  readonly epoch: number
}

export interface Receipt extends Claim {
  readonly format: typeof RECEIPT_FORMAT
  readonly proof: {
    readonly epochs: readonly EpochCertificate[]
    readonly decision: unknown
    /** The bodies, as they were signed. */
    readonly request: string
    readonly answer: string
    readonly signatures: QuorumSignatures
  }
}

export type ReceiptReport =
  ({ readonly valid: true } & Claim) | { readonly valid: false; readonly reason: string }

const json = v.custom<Json>((data) => data !== undefined)

const receiptFile = mapping({
  format: v.literal(
    RECEIPT_FORMAT,
    (issue) => `this release reads ${RECEIPT_FORMAT}, not ${quoted(issue.input)}`,
  ),
  read: mapping({ type: v.string(), name: v.string(), space: v.optional(v.string()), key: v.optional(json) }),
  value: json,
  cut: upToPeers(count),
  epoch: count,
  proof: mapping({
    epochs: v.pipe(v.array(epochCertificate), v.maxLength(evidenceLimits.epochs)),
    decision: decisionInJson,
    request: v.string(),
    answer: v.string(),
    signatures: quorumSignatures,
  }),
})

export function isReceipt(data: unknown): boolean {
  return isRecord(data) && typeof data.format === 'string' && data.format.startsWith('hasse/receipt/')
}

function flawOf(
  { read, value, cut, epoch, proof }: v.InferOutput<typeof receiptFile>,
  trusted: EpochChain,
): string | undefined {
  const chain = trusted.following(proof.epochs)
  if (typeof chain === 'string') return chain
  const signed = answerBytes(chain.cluster, utf8.encode(proof.request), utf8.encode(proof.answer))
  if (!chain.certifies(epoch, signed, proof.signatures))
    return `the answer lacks a quorum of signatures by the members of epoch ${epoch} of this cluster`
  const validity = gsbsValidityUnder(new Judge(chain).keyring, { epoch, instance: 0 })
  if (!equalData(heightsOf(proof.decision.cut), cut) || !validity.isDecision(proof.decision))
    return 'nothing shows that its cut was decided'
  // Correct replicas have signed both texts, so they are JSON.
  const [request, answer] = [proof.request, proof.answer].map((text): unknown => JSON.parse(text))
  if (!isRecord(request) || !equalData(request.reads, [read]) || !equalData(request.at, cut))
    return 'the replicas were asked for another read, or another cut'
  return isRecord(answer) && equalData(answer.reads, [{ value }])
    ? undefined
    : 'the replicas signed another value'
}

/** Throws a `ShapeError` if either is malformed. */
export function verifyReceipt(receipt: unknown, roster: unknown): ReceiptReport {
  const parsed = parseShape(receiptFile, receipt)
  const reason = flawOf(parsed, EpochChain.parse(roster))
  const { read, value, cut, epoch } = parsed
  return reason === undefined ? { valid: true, read, value, cut, epoch } : { valid: false, reason }
}
