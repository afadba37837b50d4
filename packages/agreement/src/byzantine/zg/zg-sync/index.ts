import { defineSynchronous, ScriptedRounds } from '#core'
import { gradecastSlot, RELAYED_BYTES } from '#gradecast'
import { attacks } from './attacks.js'
import { zgSync } from './machine.js'
import { messages, type ZgSyncMessage } from './messages.js'

export default defineSynchronous<ZgSyncMessage>({
  id: 'zg-sync',
  summary: 'Gradecast and join, within a shrinking lattice of safe values; decides sooner when fewer lie',
  paper: 'Zheng and Garg, "Byzantine Lattice Agreement in Synchronous Systems"',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  messages,
  slot: gradecastSlot,
  create: (context) => new ScriptedRounds((stage) => zgSync(context, stage)),
  // A message relays n estimates of n values.
  valueBytes: (n) => Math.floor(RELAYED_BYTES / n ** 2),
  bounds: [
    {
      measure: 'rounds',
      formula: '6⌈√k⌉+6 if k peers are faulty',
      limit: ({ faulty }) => 6 * Math.ceil(Math.sqrt(faulty)) + 6,
    },
  ],
  attacks,
  paths: ['grade-1', 'unsafe-estimate', 'late-decision'],
  departures: [
    {
      printed:
        'Figure 1: a peer ignores every value outside its safe lattice, in all three rounds of a gradecast.',
      problem:
        'Safe lattices differ, so one correct peer can grade 2 where another grades 0. The second then refuses the first’s next estimate, and they can decide incomparable values.',
      instead: 'Only the leader’s own message is filtered. Echoes and votes always count.',
    },
    {
      printed: 'Section 3.4: a peer stops k+2 iterations after one in which it came to suspect k more peers.',
      problem:
        'Liars whom it suspected earlier can still hide values. With f = 5 they keep a peer undecided for four iterations, though it gains no suspect in the second, and it stops without deciding. A peer that has stopped also looks faulty to the rest.',
      instead: 'A peer decides as early as it can, but relays for all 2⌈√f⌉+2 iterations.',
    },
    {
      printed: 'Peers gradecast values of the lattice, and accept any in the first iteration.',
      problem: 'Nothing then shows what each liar added, or that it was admissible.',
      instead:
        'They gradecast sets of (origin, value), starting from their own alone. Equal inputs therefore take two iterations, and the bound 3h+6 in the height of the lattice is not claimed.',
    },
  ],
})
