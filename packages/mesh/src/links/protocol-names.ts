// The names of the one link protocol. The name that two ends settle on tells both what they have in common.
import { wireVersion } from './frames.js'
import type { LinkOptions } from './types.js'

export const linkProtocol = `/hasse/link/${wireVersion}`
/** Under this name the stream opens with an exchange of versions. */
export const versionedProtocol = `${linkProtocol}/versioned`
const otherRoster = '/other-roster'

/** For nodes, whose digest is of their run and its settings. Those with different ones never link. */
export function runProtocol(digest: string): string {
  return `/hasse/run/${wireVersion}/${digest}`
}

/**
 * In the order in which a dialer offers them. Ends with equal digests settle on the name that holds the digest, and ends
 * with different ones on the next. An end that does not speak version 1 still knows the plain names, since that is how
 * it recognizes a peer that speaks nothing else.
 */
export function protocolsFor({ rosterDigest, versions, run }: LinkOptions): string[] {
  if (run !== undefined) return [runProtocol(run)]
  const stems = versions === undefined ? [linkProtocol] : [versionedProtocol, linkProtocol]
  const endings = rosterDigest === undefined ? [''] : [`/roster/${rosterDigest}`, otherRoster, '']
  return stems.flatMap((stem) => endings.map((ending) => stem + ending))
}

export function meaningOf(protocol: string): { versioned: boolean; rostersDiffer: boolean } {
  return { versioned: protocol.startsWith(versionedProtocol), rostersDiffer: protocol.endsWith(otherRoster) }
}
