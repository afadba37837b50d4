import { defineProtocol } from '#core'
import { inputBytes } from '../view.js'
import { LaDelta } from './machine.js'
import { type DeltaMessage, messages, slot } from './messages.js'

export default defineProtocol<DeltaMessage>({
  id: 'la-delta',
  summary: 'Propose and refine, with acceptors that start from their own inputs',
  paper: 'Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 4.1',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new LaDelta(context),
  valueBytes: inputBytes,
  bounds: [
    { measure: 'roundTrips', formula: 'f+2', limit: ({ f }) => f + 2 },
    { measure: 'delays', formula: '2(f+2)', limit: ({ f }) => 2 * (f + 2) },
    { measure: 'messages', formula: '2n²(f+2)', limit: ({ n, f }) => 2 * n ** 2 * (f + 2) },
  ],
  paths: ['refinement'],
  departures: [
    {
      printed: 'Figure 5 makes at most f+1 round trips.',
      problem:
        'With inputs a, b and c and no crash, the first can leave ab, bc and ca. The second is then rejected, and the loop ends with no output. To output the rejected proposal would be unsafe.',
      instead: 'The loop runs until a proposal is accepted, which takes at most f+2.',
    },
    {
      printed: 'A peer has its input from the start.',
      problem:
        'One that answers before its input has come adds nothing to the first round trip, and the bound fails.',
      instead: 'Proposals wait until the peer has its input, so n−f peers must propose.',
    },
  ],
})
