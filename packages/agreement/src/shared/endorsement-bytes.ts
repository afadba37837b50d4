import type { Member } from '#core'

/** The most that one member's endorsement takes: a signature, its signer and period, and a forward-secure key's path. */
export function endorsementBytes(members: readonly Member[]): number {
  return Math.max(...members.map(({ keyDepth = 0 }) => 104 + 64 * keyDepth))
}
