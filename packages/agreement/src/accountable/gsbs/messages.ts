import {
  type Field,
  type Fields,
  type LaneId,
  limits,
  type Message,
  type MessageSchema,
  type PeerId,
  type RunnableProtocol,
  type Signed,
} from '#core'
import { type GsbsBodies, gsbsFormats, gsbsSlot } from '#evidence/gsbs/index'
import { gsbsLimits } from './limits.js'

/** What a batch's hash covers, with its lane and height. */
export interface Batch<P> {
  readonly parent: string
  /** The rank of the decision that the batch was sealed on. */
  readonly clock: number
  readonly payload: P
}

export const proofKinds = ['equivocation', 'incomparable', 'invalid-content'] as const
export type ProofKind = (typeof proofKinds)[number]

interface Bodies<P> extends GsbsBodies<P> {
  /** Asks for the receiver's backing. */
  ask: object
  /** Asks for a batch and for its ancestors above `floor`. */
  fetch: { lane: LaneId; height: number; hash: string; floor: number }
  /** As many of those as the sender has and a message holds, from `height` down. */
  supply: { lane: LaneId; height: number; batches: readonly Batch<P>[] }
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
  const formats = gsbsFormats({
    count: is.count,
    digest: is.digest,
    position: is.peer,
    signature: is.bytes(limits.signatureBytes),
    payload,
    perLane: (item) => is.perPeer(item),
    some: (item) => is.list(item, is.n),
  })
  const batch = is.object({ parent: is.digest, clock: is.count, payload })
  return [
    is.message('batch', formats.batch),
    is.message('vouch', formats.vouch),
    is.message('accept', formats.accept),
    is.message('ask', {}),
    is.message('backing', formats.backing),
    is.message('fetch', { ...formats.vouch, floor: is.count }),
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

/** The part of a descriptor that is the same whatever the batches hold. */
export const gsbsRules = {
  id: 'gsbs',
  timing: 'asynchronous',
  resilience: 3,
  lifetime: 'long-lived',
  fifo: true,
  durable: true,
  slot: gsbsSlot,
  /**
   * Links are authenticated, so a signature matters only to third parties. That of a vouch or an accept is checked when
   * it is about to enter a certificate or a proof, and the other messages carry their own certificates or hashes.
   */
  defersSignature: ({ type }: Message): boolean => type !== 'batch',
} satisfies Partial<RunnableProtocol>
