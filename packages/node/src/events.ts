// What a program hears of a peer, on a node or on a mesh. Peers are names.
import { type AnyMessage, type Decision, itemAt, type Member, type Proof } from '#core'
import { evidenceOf, type ProofEntry } from '#evidence'
import type { Json } from '#lattice'

export interface DecideEvent<T = Json> {
  readonly peer: string
  readonly value: T
  readonly instance: number
  /** The proposals that it joins, or if the protocol is long-lived the new ones. */
  readonly parts?: readonly { readonly origin: string; readonly value: T }[]
  readonly detail?: Json
}

export interface AccusationEvent {
  readonly accused: string
  readonly kind: string
  /** As an evidence file holds it. */
  readonly proof: ProofEntry
}

export interface PeerEvents<T = Json> {
  decide: [DecideEvent<T>]
  message: [
    { readonly from: string; readonly to: string; readonly message: AnyMessage; readonly instance: number },
  ]
  /** Once for each accused and kind of proof. */
  accusation: [AccusationEvent]
  /** `peer` did what no correct peer does, which `seenBy` may be unable to prove. */
  fault: [{ readonly peer: string; readonly fault: string; readonly seenBy: string }]
  milestone: [{ readonly peer: string; readonly label: string; readonly detail: Json }]
}

export interface NodeEvents<T = Json> extends PeerEvents<T> {
  link: [{ readonly peer: string; readonly up: boolean }]
  /** Why a link stays down. */
  warning: [{ readonly peer: string; readonly message: string }]
  /** Why the node has to stop. */
  error: [Error]
  /** It has stopped, for whatever reason, and holds no port or folder any more. */
  stop: []
}

/** A copy, since the machine still holds the values. */
export function decideEvent(
  members: readonly Member[],
  peer: number,
  decision: Decision & { readonly instance: number },
): DecideEvent {
  const { value, instance, parts, detail } = decision
  return structuredClone({
    peer: itemAt(members, peer).name,
    value,
    instance,
    ...(parts && {
      parts: parts.map((part) => ({ origin: members[part.origin]?.name ?? '', value: part.value })),
    }),
    ...(detail !== undefined && { detail }),
  })
}

export function accusationEvent(proof: Proof): AccusationEvent {
  return { accused: proof.accused, kind: proof.kind, proof: itemAt(evidenceOf([proof]).proofs, 0) }
}
