import { defineSynchronous } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'
import { slot } from '../la-alpha/messages.js'
import { LaBeta } from './machine.js'
import { type BetaMessage, messages } from './messages.js'

export default defineSynchronous<BetaMessage>({
  id: 'la-beta',
  summary: 'Broadcast once, then agree on who was not heard',
  paper: 'Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 3.2.1',
  faultModel: 'crash',
  resilience: 1,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new LaBeta(context),
  bounds: [
    { measure: 'rounds', formula: '1+⌈lg max(f,1)⌉', limit: ({ f }) => 1 + treeDepth(1, Math.max(f, 1)) },
  ],
  paths: ['input-left-out'],
  departures: [
    {
      printed:
        'Figure 3, lines 16–17: the values of the failed peers are subtracted from the set of values received.',
      problem:
        'A correct peer may have the same value. With inputs b, b, b and d, and the first two peers crashed, the third outputs d and loses its own input.',
      instead: 'Inputs are kept by sender and left out by sender.',
    },
    {
      printed: 'Figure 3, line 15: LA_α runs with height f until it decides.',
      problem: 'That takes a round more than Theorem 15 claims, and log f has no value at f = 0.',
      instead: 'A peer takes its set on reaching a leaf. For f ≤ 1 that is straight after the broadcast.',
    },
  ],
})
