import { defineProtocol } from '#core'
import { GlaAlpha } from './machine.js'
import { type GlaAlphaMessage, messages, slot } from './messages.js'

export default defineProtocol<GlaAlphaMessage>({
  id: 'gla-alpha',
  summary: 'Forward each value to all, and run numbered instances of la-delta',
  paper: 'Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 5.1',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'long-lived',
  messages,
  slot,
  create: (context) => new GlaAlpha(context),
  bounds: [{ measure: 'roundTrips', formula: 'f+2 in each instance', limit: ({ f }) => f + 2 }],
  paths: ['refinement', 'early-proposal', 'late-proposal'],
  departures: [
    {
      printed: 'Figure 6: after f+1 round trips the last proposal is learned, even if it was rejected.',
      problem: 'Three peers with no crash can learn {a,b} and {b,c}.',
      instead:
        'An instance runs until a proposal is accepted, or a peer that has left it says what it learned.',
    },
    {
      printed: 'Figure 6: only a proposal for a later instance raises maxSeq.',
      problem:
        'An idle peer accepts a proposal for its next instance without running it, and never learns what the proposer did.',
      instead: 'A proposal for the next instance begins it too.',
    },
    {
      printed: 'Figure 6: the guard of Agree looks at the buffer and not at the accepted value.',
      problem:
        'An instance can learn less than the peer proposed. A value then sits in the accepted value, out of the buffer, and is never learned.',
      instead: 'An instance begins when either of the two holds something unlearned.',
    },
    {
      printed: 'Figure 6: a peer answers proposals for an instance that it has not begun.',
      problem: 'Its buffer then joins the instance late, and a proposer can need f+3 round trips.',
      instead: 'It begins the instance first, which gives the f+2 of `la-delta`.',
    },
    {
      printed: 'Figure 6 keeps the value of every instance, and blocks on a proposal for a later one.',
      problem: 'The log grows for ever, and a blocked handler would stop the peer from getting there.',
      instead:
        'A late proposal is answered with the latest learned value, and each proposer’s newest early one waits in a table.',
    },
  ],
})
