import { defineProtocol } from '#core'
import { snapshotOperations } from '../../snapshots/operations.js'
import { byzantineSnapshotProperties } from '../../specifications/byzantine.js'
import { snapshotAttacks } from '../attacks.js'
import type { Content } from '../messages.js'
import { PAPER, sharedRegisters } from '../model.js'
import { CkSnapshot } from './machine.js'

export default defineProtocol<Content>({
  ...sharedRegisters,
  id: 'ck-snapshot',
  summary: 'Byzantine linearizable snapshot over shared registers, with a correct majority',
  paper: `${PAPER}, section 7`,
  create: (context) => new CkSnapshot(context),
  operations: snapshotOperations,
  properties: (standard) => [...standard, ...byzantineSnapshotProperties],
  attacks: snapshotAttacks,
  bounds: [{ measure: 'senderRounds', formula: 'f+1 in an instance', limit: ({ f }) => f + 1 }],
  paths: ['saved-snapshot', 'stale-instance', 'rival-echo'],
  departures: [
    {
      printed:
        'Algorithm 3, line 53, and Lemma 31: an instance is stable when f+1 peers name the same senders.',
      problem:
        'Two sets of f+1 need not meet unless n = 2f+1, so two groups can return incomparable snapshots.',
      instead: 'It takes at least n−f.',
    },
    {
      printed:
        'Lemma 13: a snapshot that shows an update shows every update that ended before that one began.',
      problem: 'A liar can start an instance with the later entry and without the earlier one.',
      instead:
        'An entry says how far each peer had got when it was written. An array that lacks any of that is ignored.',
    },
    {
      printed: 'Lines 35–36 return the least saved snapshot after one pass over the registers.',
      problem:
        'A peer that was passed can save a smaller one and start the next instance before the larger one forms, so Lemma 32 fails.',
      instead: 'Once a peer knows of any stable outcome, it reads the saved ones again.',
    },
    {
      printed: 'Lines 50–52 start a round after f+1 messages, and stability is claimed within n+1 rounds.',
      problem: 'Liars that keep naming too few senders drive a fast peer through any number of rounds.',
      instead:
        'A peer broadcasts its senders only when they have grown, from n−f on. The peers of a quorum may be in different rounds, which the proof allows.',
    },
    {
      printed: 'Line 37 advances the polled peer by two.',
      problem: 'With n even, half the peers are never heard.',
      instead: 'Each peer is polled in turn.',
    },
    {
      printed: 'Section 7.2 orders arrays strictly in every position, and line 17 compares only timestamps.',
      problem: 'Few arrays are then comparable, and a liar can sign two values under one timestamp.',
      instead: 'The order is “at least” in every position, and a digest breaks ties.',
    },
    {
      printed: 'Line 20 does not say what a valid proof is, and lines 54–56 reset only some of the state.',
      problem: 'Signed messages alone let a liar equivocate, and leftovers spoil the next instance.',
      instead:
        'All state belongs to an instance. A proof is its deliveries, with their certificates, and is replayed.',
    },
    {
      printed: 'Assumption 3: correct peers take snapshots for ever.',
      problem: 'A run would never end.',
      instead: 'An idle peer joins an instance when another has begun it.',
    },
  ],
})
