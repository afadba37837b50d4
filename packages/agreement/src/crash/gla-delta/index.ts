import { defineProtocol } from '#core'
import { instanceSlot } from '../gla-alpha/messages.js'
import { GlaDelta } from './machine.js'
import { type GlaDeltaMessage, messages } from './messages.js'

export default defineProtocol<GlaDeltaMessage>({
  id: 'gla-delta',
  summary: 'Numbered instances over commands, which leave the messages once all have learned them',
  paper:
    'Zheng, Garg and Kaippallimalil, "Linearizable Replicated State Machines with Lattice Agreement", section IV',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'long-lived',
  messages,
  slot: instanceSlot,
  create: (context) => new GlaDelta(context),
  bounds: [
    { measure: 'roundTrips', formula: 'f+2 in each instance', limit: ({ f }) => f + 2 },
    // An instance that fails to learn its command leaves one more peer holding it, and two more teach it to all.
    {
      measure: 'instances',
      formula: 'n+1 for each proposal',
      limit: ({ n, proposals }) => (n + 1) * proposals,
    },
  ],
  paths: ['refinement', 'early-proposal', 'late-proposal'],
  departures: [
    {
      printed: 'Figure 3: after f+1 round trips the last proposal is learned, even if it was rejected.',
      problem: 'Two peers can learn incomparable sets, as in `gla-alpha`.',
      instead:
        'An instance has no limit on round trips. A peer begins it before answering for it, so f+2 suffice.',
    },
    {
      printed: 'Figure 3, Δ2: all the commands of a late proposal are buffered.',
      problem:
        'Commands that are already learned begin another instance, whose slowest proposal is late again. One command can keep three peers busy for ever.',
      instead: 'Only commands that the peer has not learned are buffered.',
    },
    {
      printed: 'Figure 3: the guard of Agree looks at the buffer and not at the accepted set.',
      problem: 'A peer can accept {a,b}, learn {a} and then idle, while another has learned {a,b}.',
      instead: 'An instance also begins while the accepted set holds an unlearned command.',
    },
    {
      printed: 'Figure 3, Δ2: only a late proposal is buffered.',
      problem:
        'Nothing is forwarded, so a peer that rejects a proposal in time keeps no trace of it. If it then learns a smaller set, and the others go idle, it never learns the rest.',
      instead: 'The unlearned commands of every proposal are buffered.',
    },
    {
      printed: 'Values are sets of commands, and Δ1 subtracts the set learned one instance before.',
      problem:
        'A lattice has no subtraction. Nor may the lag be dropped: subtracting the set just learned makes peers incomparable.',
      instead:
        'Each proposed value is a command, named by its origin and a serial. A peer decides the join of the commands of all its instances.',
    },
  ],
})
