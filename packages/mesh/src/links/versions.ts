/**
 * Which version of the application's messages a link carries. The dialer sends the lowest and the highest that it
 * speaks, a byte each, and the listener answers with its own. Both then know whether they can link, and if not, why.
 */
import type { Stream } from '@libp2p/interface'

export interface VersionRange {
  readonly lowest: number
  readonly highest: number
}

export interface VersionMismatch {
  readonly ours: VersionRange
  readonly theirs: VersionRange
}

/** What an end speaks that does not exchange versions, as the first release does not. */
export const firstVersion: VersionRange = { lowest: 1, highest: 1 }
export const maxVersion = 255

export function highestCommon(ours: VersionRange, theirs: VersionRange): number | undefined {
  const version = Math.min(ours.highest, theirs.highest)
  return version >= Math.max(ours.lowest, theirs.lowest) ? version : undefined
}

function named({ lowest, highest }: VersionRange): string {
  return lowest === highest ? `version ${lowest}` : `versions ${lowest} to ${highest}`
}

export function describeMismatch({ ours, theirs }: VersionMismatch): string {
  const [older, needed] = theirs.highest < ours.lowest ? ['it', ours.lowest] : ['this member', theirs.lowest]
  return (
    `it speaks ${named(theirs)} and this member speaks ${named(ours)}: ` +
    `upgrade ${older} to a release that speaks version ${needed}`
  )
}

/** Nothing may follow the two bytes until they are answered, so none of the link's frames is consumed here. */
async function readRange(stream: Stream): Promise<VersionRange> {
  let bytes = Buffer.alloc(0)
  for await (const chunk of stream) {
    bytes = Buffer.concat([bytes, chunk.subarray()])
    if (bytes.length >= 2) break
  }
  const [lowest = 0, highest = 0] = bytes
  if (bytes.length !== 2 || lowest === 0 || lowest > highest) throw new Error('no range of versions')
  return { lowest, highest }
}

/** Gives the other end's range. Throws if the stream ends first or holds anything else. */
export async function exchangeVersions(stream: Stream, ours: VersionRange): Promise<VersionRange> {
  const heard = stream.direction === 'inbound' ? await readRange(stream) : undefined
  stream.send(Uint8Array.of(ours.lowest, ours.highest))
  return heard ?? readRange(stream)
}
