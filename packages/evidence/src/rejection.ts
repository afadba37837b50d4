/** Why a proof proves nothing. */
export class Rejection extends Error {
  override readonly name = 'Rejection'
}

export function demand(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new Rejection(reason)
}
