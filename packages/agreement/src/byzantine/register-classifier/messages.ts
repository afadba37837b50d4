import { broadcastFields, broadcastSlot } from '#broadcast'
import type { Fields, MessageOf, PeerSet, Setting } from '#core'
import { Group } from '../../shared/classifier-tree.js'

/** A peer collects at most twice in a round. */
const MAX_COLLECTS = 2

/** A peer reports once for each write that it stores and each collect that it hears of. */
export const maxReports = (n: number): number => n * (1 + MAX_COLLECTS)

/** What a peer writes in a classifier round. A group's path has one letter fewer than the round's number. */
export interface Write {
  readonly group: string
  readonly origins: PeerSet
  /** Which of its collects in the round before justifies this. */
  readonly collect: number
}

/** The draft's COLLECT_VALUE: one round's registers as a peer holds them. */
export interface Report {
  /** Whose registers are filled. That says what they hold, since a peer has one write in a round. */
  readonly writers: PeerSet
  /** By peer, its latest collect in this round; 0 before the first. */
  readonly collects: readonly number[]
}

export const messages = (is: Fields, { n, f }: Setting) => {
  const root = Group.root(n - f, n)
  const round = is.upTo(root.depth)
  const collect = is.upTo(MAX_COLLECTS)
  const write = is.object({ group: is.oneOf(...root.innerPaths()), origins: is.peers, collect })
  const report = is.object({ writers: is.peers, collects: is.perPeer(collect) })
  return [
    // The write of round 0.
    is.message('disclosure', broadcastFields(is, is.value)),
    is.message('write', broadcastFields(is, write)),
    is.message('write-done', { round }),
    is.message('collect', { round, collect }),
    is.message('report', { round, serial: is.upTo(maxReports(n) - 1), ...broadcastFields(is, report) }),
  ] as const
}

export type RegisterMessage = MessageOf<typeof messages>
export type ReportMessage = Extract<RegisterMessage, { type: 'report' }>

export function roundOf({ group }: Write): number {
  return group.length + 1
}

export function slot(message: RegisterMessage): string | null {
  switch (message.type) {
    case 'disclosure':
      return `disclosure/${broadcastSlot(message)}`
    case 'write':
      return `write/${roundOf(message.payload)}/${broadcastSlot(message)}`
    case 'report':
      return `report/${message.round}/${message.serial}/${broadcastSlot(message)}`
    // These hold nothing that another could contradict.
    case 'write-done':
    case 'collect':
      return null
  }
}
