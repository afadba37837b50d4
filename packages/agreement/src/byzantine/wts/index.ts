import { defineProtocol } from '#core'
import { attacks } from './attacks.js'
import { Wts } from './machine.js'
import { messages, slot, type WtsMessage } from './messages.js'

export default defineProtocol<WtsMessage>({
  id: 'wts',
  summary: 'Wait Till Safe: reliable broadcast of values, then propose and refine',
  paper: 'Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 5',
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new Wts(context),
  bounds: [
    { measure: 'refinements', formula: 'f', limit: ({ f }) => f },
    {
      measure: 'delays',
      formula: '2f+5 if faulty peers are silent',
      limit: ({ f, faulty, silent }) => (silent === faulty ? 2 * f + 5 : undefined),
    },
  ],
  attacks,
  paths: ['refinement', 'unsafe-request', 'unsafe-nack'],
  departures: [
    {
      printed: 'Algorithm 1, lines 13–15: the safe set grows only while the peer is still disclosing.',
      problem:
        'Two peers that start from different sets of n−f values each find the other’s request unsafe for ever, and neither decides.',
      instead: 'Only the first proposal depends on the state. The safe set always grows.',
    },
    {
      printed: 'Requests and nacks carry sets of values.',
      problem: 'Their size then depends on the lattice, and equal values cannot be told apart.',
      instead:
        'They name origins. A proposer therefore waits for the delivery of its own value, which takes no longer than any other.',
    },
  ],
})
