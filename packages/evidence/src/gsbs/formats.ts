// The layout of what gsbs signs and certifies. A peer, an auditor and a client each read it with their own leaves.
import * as v from 'valibot'
import type { Endorsement, Field, LaneId, Message } from '#core'
import type { CertifiedCut, Cut, Tip } from './cut.js'

/** A tip with a quorum's vouches for it. */
export interface CertifiedTip extends Tip {
  readonly lane: LaneId
  readonly certificate: readonly Endorsement[]
}

export interface GsbsBodies<P> {
  /** The sender's next batch. `basis` is a decision that holds its parent. */
  batch: { height: number; basis: CertifiedCut; payload: P }
  /** The sender has stored this batch, and will vouch for no other at its height. */
  vouch: { lane: LaneId; height: number; hash: string }
  accept: { cut: Cut }
  /** The certificates behind the sender's cut, or a decision alone that may be one side of a fork. */
  backing: { decision: CertifiedCut; tips: readonly CertifiedTip[] }
}

export interface Leaves<P> {
  readonly count: Field<number>
  readonly digest: Field<string>
  /** A member or a lane. */
  readonly position: Field<number>
  readonly signature: Field<Uint8Array>
  readonly payload: Field<P>
  /** A list with one item for each lane. */
  perLane<T>(item: Field<T>): Field<readonly T[]>
  /** A list with at most one item for each member. */
  some<T>(item: Field<T>): Field<readonly T[]>
}

type Entries<Body> = { readonly [K in keyof Body]: Field<Body[K]> }

export type GsbsFormats<P> = { readonly [K in keyof GsbsBodies<P>]: Entries<GsbsBodies<P>[K]> }

export function gsbsFormats<P>(is: Leaves<P>): GsbsFormats<P> {
  const tip = { height: is.count, hash: is.digest }
  const cut = is.perLane(v.strictObject(tip))
  const certificate = is.some(
    v.strictObject({ signer: is.position, period: is.count, signature: is.signature }),
  )
  const decision = v.strictObject({ cut, certificate })
  const vouch = { lane: is.position, ...tip }
  return {
    batch: { height: is.count, basis: decision, payload: is.payload },
    vouch,
    accept: { cut },
    backing: { decision, tips: is.some(v.strictObject({ ...vouch, certificate })) },
  }
}

/** Accepts have none: a correct peer makes many, and they form a chain. */
export function gsbsSlot(message: Message & Partial<GsbsBodies<never>['vouch']>): string | null {
  const { type, lane = 0, height = 0 } = message
  if (type === 'batch') return `batch/${height}`
  return type === 'vouch' ? `vouch/${lane}/${height}` : null
}
