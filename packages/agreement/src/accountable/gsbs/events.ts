// The contract between the engine and what it carries: lattice values here, and commands in the store.
import type { Step } from '#core'
import type { Json } from '#lattice'
import type { CertifiedCut, Cut } from './cut.js'
import type { GsbsMessage } from './messages.js'

export type GsbsStep<P> = Step<GsbsMessage<P>>

/** `rolled-back`: this peer signed something that its saved state does not know. `forked`: more than f peers lied. */
export type HaltReason = 'rolled-back' | 'forked'

/** What the lanes carry. The engine never looks inside a payload. */
export interface Cargo<P> {
  /** Whether even a first start must hear from the other peers before signing, as a restart does. */
  readonly wary?: boolean
  /** Whether behaviours sign with this peer's key. Its saved state does not know what they sign, and is no old copy. */
  readonly lying?: boolean
  /** Called once, with what was delivered in earlier lives. */
  start(step: GsbsStep<P>, delivered: CertifiedCut): void
  propose(step: GsbsStep<P>, value: Json): void
  /** The lane is free: gives the payload of the batch at this height, or nothing to stay silent. */
  take(step: GsbsStep<P>, height: number): P | undefined
  /** Every correct peer must give the same answer. */
  admits(payload: P): boolean
  /** Every batch under the decision is now in the archive. */
  deliver(step: GsbsStep<P>, decision: CertifiedCut, previous: Cut): void
  /** The engine has stopped for good, and stays stopped after a restart. */
  halt(step: GsbsStep<P>, reason: HaltReason): void
}
