// What the descriptors of the two variants have in common.
import type { Bound, Departure } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'

export const PAPER = 'Zheng and Garg, "Byzantine Lattice Agreement in Asynchronous Systems"'

export const paths = ['lower', 'upper', 'early-ack', 'early-write-back', 'read-before-write']

/** What one round costs a correct peer. */
interface RoundCost {
  readonly delays: number
  /** Reliable broadcasts that each peer starts. */
  readonly broadcasts: number
  /** Other messages to each peer. */
  readonly messages: number
}

export function boundsFor({ delays, broadcasts, messages }: RoundCost): Bound[] {
  return [
    { measure: 'rounds', formula: '⌈lg(f+1)⌉', limit: ({ f }) => treeDepth(0, f) },
    // Three for the disclosures, and two for the last of them to reach a peer that has finished.
    { measure: 'delays', formula: `5+${delays}⌈lg(f+1)⌉`, limit: ({ f }) => 5 + delays * treeDepth(0, f) },
    {
      measure: 'messagesPerPeer',
      formula: `(n−1)(2n+1+(${2 * broadcasts}n+${broadcasts + messages})⌈lg(f+1)⌉)`,
      limit: ({ n, f }) => (n - 1) * (2 * n + 1 + (broadcasts * (2 * n + 1) + messages) * treeDepth(0, f)),
    },
  ]
}

export const departures: readonly Departure[] = [
  {
    printed: 'Figure 2 runs lg f rounds, with fractional labels.',
    problem:
      'The sizes n−f … n are f+1 numbers. At f = 1 no round is run, and two peers that start from different sets of n−1 values decide them.',
    instead: 'There are ⌈lg(f+1)⌉ rounds over integer intervals, and a group is named by its path.',
  },
  {
    printed: 'Figure 2, line 1: a peer starts from any n−f values.',
    problem:
      'If its own broadcast is slow and it stays in the lower groups, it decides without its own value.',
    instead: 'It also waits for its own value.',
  },
  {
    printed:
      'Figures 4 and 6: a read is answered at once, even by a peer that the reader’s write has not reached.',
    problem:
      'Property (p7) then needs a correct peer in three quorums at once. With f = 3, an upper peer can hear from some peers before a lower peer’s write, and from the rest after its read but without its write. It decides n−1 values and misses one that the lower peer decides.',
    instead: 'A peer answers a read only once it has delivered the reader’s write.',
  },
  {
    printed:
      '`isSlave` compares a write’s label with the writer’s previous one, as if that were always known.',
    problem:
      'The previous write may be delivered later. A correct lower peer is then taken for an upper one, its write is refused, and it never decides.',
    instead: 'The path says which child a group is. A write waits, and is judged again after each delivery.',
  },
  {
    printed: 'Theorems 10 and 12: O(n² log f) messages.',
    problem: 'Each round has n or 2n reliable broadcasts of O(n²) messages each.',
    instead: 'That is the bound for each peer; the total is n times as much.',
  },
  {
    printed: 'Messages carry sets of values.',
    problem: 'Their size then depends on the lattice.',
    instead: 'They name origins. A peer decides once the values of its final set have been disclosed to it.',
  },
]
