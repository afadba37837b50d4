import type { Endorsement, Field, Fields, MessageSchema, PeerId, Signed } from '#core'
import type { CertifiedCut, Cut, Tip } from './cut.js'
import { gsbsLimits } from './limits.js'

/** What a batch's hash covers, with its lane and height. */
export interface Batch<P> {
  readonly parent: string
  /** The rank of the decision that the batch was sealed on. */
  readonly clock: number
  readonly payload: P
}

/** A tip with a quorum's vouches for it. */
export interface CertifiedTip extends Tip {
  readonly lane: PeerId
  readonly certificate: readonly Endorsement[]
}

export const proofKinds = ['equivocation', 'incomparable', 'invalid-content'] as const
export type ProofKind = (typeof proofKinds)[number]

interface Bodies<P> {
  /** The sender's next batch. `basis` is a decision that holds its parent. */
  batch: { height: number; basis: CertifiedCut; payload: P }
  /** The sender has stored this batch, and will vouch for no other at its height. */
  vouch: { lane: PeerId; height: number; hash: string }
  accept: { cut: Cut }
  /** Asks for the receiver's backing. */
  ask: object
  /** The certificates behind the sender's cut, or a decision alone that may be one side of a fork. */
  backing: { decision: CertifiedCut; tips: readonly CertifiedTip[] }
  /** Asks for a batch and for its ancestors above `floor`. */
  fetch: { lane: PeerId; height: number; hash: string; floor: number }
  /** As many of those as the sender has and a message holds, from `height` down. */
  supply: { lane: PeerId; height: number; batches: readonly Batch<P>[] }
  /** The sender has restarted, and needs the receiver's standing messages. */
  rejoin: object
  /** Ends the standing messages, with the receiver's own latest statements. */
  recall: { statements: readonly Signed[] }
  /** A signed batch that differs from the one which the receiver vouched for. */
  rival: { statement: Signed }
  proof: { kind: ProofKind; accused: PeerId; statements: readonly Signed[] }
}

export type Of<T extends keyof Bodies<P>, P = never> = Readonly<{ type: T } & Bodies<P>[T]>
export type GsbsMessage<P> = { [T in keyof Bodies<P>]: Of<T, P> }[keyof Bodies<P>]

export function messages<P>(is: Fields, payload: Field<P>): readonly MessageSchema<GsbsMessage<P>>[] {
  const tip = { height: is.count, hash: is.digest }
  const cut = is.perPeer(is.object(tip))
  const decision = is.object({ cut, certificate: is.certificate })
  const certifiedTip = is.object({ lane: is.peer, ...tip, certificate: is.certificate })
  const batch = is.object({ parent: is.digest, clock: is.count, payload })
  return [
    is.message('batch', { height: is.count, basis: decision, payload }),
    is.message('vouch', { lane: is.peer, ...tip }),
    is.message('accept', { cut }),
    is.message('ask', {}),
    is.message('backing', { decision, tips: is.list(certifiedTip, is.n) }),
    is.message('fetch', { lane: is.peer, ...tip, floor: is.count }),
    is.message('supply', { lane: is.peer, height: is.count, batches: is.list(batch, gsbsLimits.listLength) }),
    is.message('rejoin', {}),
    is.message('recall', { statements: is.list(is.signed, is.n + 1) }),
    is.message('rival', { statement: is.signed }),
    is.message('proof', {
      kind: is.oneOf(...proofKinds),
      accused: is.peer,
      statements: is.list(is.signed, 2),
    }),
  ]
}

/** Accepts have none: a correct peer makes many, and they form a chain. */
export function slot(message: GsbsMessage<unknown>): string | null {
  if (message.type === 'batch') return `batch/${message.height}`
  return message.type === 'vouch' ? `vouch/${message.lane}/${message.height}` : null
}

/**
 * Links are authenticated, so a signature matters only to third parties. That of a vouch or an accept is checked when
 * it is about to enter a certificate or a proof, and the other messages carry their own certificates or hashes.
 */
export function defersSignature(message: GsbsMessage<unknown>): boolean {
  return message.type !== 'batch'
}
