import { defineSynchronous } from '#core'
import { inputBytes } from '../view.js'
import { Mavronicolas } from './machine.js'
import { messages, slot, type ValueMessage } from './messages.js'

export default defineSynchronous<ValueMessage>({
  id: 'mavronicolas',
  summary: 'Broadcast and join until all that comes is comparable',
  paper: 'Mavronicolas, "A Bound on the Rounds to Reach Lattice Agreement", section 3',
  faultModel: 'crash',
  resilience: 1,
  lifetime: 'one-shot',
  messages,
  slot,
  create: ({ lattice }) => new Mavronicolas(lattice),
  valueBytes: inputBytes,
  bounds: [
    {
      measure: 'rounds',
      formula: 'min(n, ⌊(3+√(8k+1))/2⌋), where k peers crash',
      limit: ({ n, faulty }) => Math.min(n, Math.floor((3 + Math.sqrt(8 * faulty + 1)) / 2)),
    },
  ],
  paths: ['third-exchange'],
  departures: [
    {
      printed: 'Theorem 2: every peer decides by round ⌊(3+√(8k+1))/2⌋.',
      problem:
        'In the paper’s numbering a decision falls in the round after the last exchange. Inputs {a} and {b} with no crash are decided in round 3, against a bound of 2.',
      instead: 'The bound counts exchanges.',
    },
    {
      printed: 'Figure 1: the last two transitions do not require a round after the first.',
      problem:
        'The buffer starts empty, so a peer may decide before it has heard anyone, or even set its value.',
      instead: 'A peer with an input above bottom decides only at the end of an exchange.',
    },
  ],
})
