// What the descriptors of the variants of Grade And Classify have in common.
import type { Bound, Departure } from '#core'

export const PAPER =
  'Di Luna, Anceaume, Bonomi and Querzoni, "Synchronous Byzantine Lattice Agreement in O(log(f)) Rounds"'

export const PATHS = ['upper-group', 'lower-group', 'inadmissible-claim']

export const FAST_BOUND: Bound = {
  measure: 'rounds',
  formula: '3(1+⌈lg(f+1)⌉)',
  limit: ({ f }) => 3 * (1 + Math.ceil(Math.log2(f + 1))),
}

export const SIGNED_DEPARTURES: readonly Departure[] = [
  {
    printed:
      'Algorithm 1 relays and signs any message, and Algorithm 2 discards inadmissible values afterwards.',
    problem:
      'A liar gradecasts its value without proofs. The group discards it, yet signs a seen-all proof for it, and an epoch later the liar shows the whole chain to one lower peer. Two liars who do so make two decisions incomparable.',
    instead:
      'A peer relays a claim only if all its values are admissible. A proof then vouches for the one before it, so each value carries only its latest.',
  },
  {
    printed: 'Algorithm 1, line 15: a vote signs the message alone.',
    problem:
      'A liar has its value signed for a group before that group forms, so that no member counts it, and shows the proof later. Proofs also pass in other runs, and since messages hold proofs, each would nest all the earlier ones.',
    instead:
      'A vote signs the run, round, leader, group and origins, and not the attached proofs. A claim must name a group of the present epoch.',
  },
  {
    printed: 'Algorithm 1, line 18: votes that are not correctly signed are dropped.',
    problem: 'That is n² signature checks for each peer in each epoch, though most proofs are never used.',
    instead:
      'Signatures are checked when a proof is needed. A badly signed vote counts towards grade 1, as it would if its sender had signed it.',
  },
  {
    printed: 'In epoch 0 a message is a set of values, and any of them in E is taken.',
    problem: 'One liar could commit to any number of values.',
    instead: 'A disclosure is one value, which is known by its origin from then on.',
  },
]
