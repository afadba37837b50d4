// What the engine tells the machine that it is part of: lattice agreement here, and a replica in the store.
import type { LaneId, Step } from '#core'
import type { CertifiedCut, Cut } from '#evidence/gsbs/index'
import type { Batch, GsbsMessage } from './messages.js'

/** `rolled-back`: this peer signed something that its saved state does not know. `forked`: more than f peers lied. */
export type HaltReason = 'rolled-back' | 'forked'

/** A batch with its place. */
export interface Placed<P> extends Batch<P> {
  readonly lane: LaneId
  readonly height: number
}

export type EngineEvent<P> =
  /** Another member's next batch. The engine vouches for it once it is approved. */
  | { readonly type: 'offer'; readonly batch: Placed<P> }
  /** Every batch under the decision is in the archive. A start gives one for all that earlier lives delivered. */
  | { readonly type: 'deliver'; readonly decision: CertifiedCut; readonly previous: Cut }
  /** It has more to do, and needs another flush even if nothing else happens. */
  | { readonly type: 'busy' }
  /** A delivered batch that was lost is stored again. */
  | { readonly type: 'restored'; readonly lane: LaneId; readonly height: number }
  /** The engine has stopped for good, and stays stopped after a restart. */
  | { readonly type: 'halt'; readonly reason: HaltReason }

export type GsbsStep<P> = Step<GsbsMessage<P>, EngineEvent<P>>
