import type { Statement } from '#core'

/** Why a proof proves nothing. */
export class Rejection extends Error {
  override readonly name = 'Rejection'
}

export function demand(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new Rejection(reason)
}

/**
 * One way to be guilty. It is given statements that the accused validly signed in the roster's cluster, and
 * either says why no correct peer could have signed them or throws a `Rejection`.
 */
export type ProofKind = (statements: readonly Statement[]) => string
