import { defineProtocol, type Facts } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'
import { inputBytes } from '../view.js'
import { AsyncLa } from './machine.js'
import { type AsyncLaMessage, messages, slot } from './messages.js'

const delays = ({ n, f }: Facts): number => 1 + 6 * treeDepth(n - f, n)

export default defineProtocol<AsyncLaMessage>({
  id: 'async-la',
  summary: 'Gather n−f inputs, then descend a tree of quorum classifiers',
  paper:
    'Zheng, Garg and Kaippallimalil, "Linearizable Replicated State Machines with Lattice Agreement", section III',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new AsyncLa(context),
  valueBytes: inputBytes,
  bounds: [
    { measure: 'delays', formula: '1+6⌈lg(f+1)⌉', limit: delays },
    { measure: 'messages', formula: 'n²(1+6⌈lg(f+1)⌉)', limit: (facts) => facts.n ** 2 * delays(facts) },
  ],
  paths: ['lower-group'],
  departures: [
    {
      printed:
        'Figure 2 runs log f classifiers, since Lemma 2 takes every view to hold more than n−f inputs.',
      problem:
        'A view of exactly n−f occurs, so there are f+1 sizes to tell apart. At f = 1 no classifier runs, and peers output {a,b} and {b,c}. It also fails at f = 2 and 4, and at 3 and 5 if the logarithm is rounded down.',
      instead: 'It runs ⌈lg(f+1)⌉ classifiers.',
    },
    {
      printed: 'Figure 1, lines 2 and 9: the acks of a round’s two writes look the same.',
      problem: 'A late ack of the first write can count for the second, which then has not reached a quorum.',
      instead: 'An ack names the phase that it answers.',
    },
    {
      printed: 'Figure 1, line 0 empties the round’s store, and requests for later rounds are buffered.',
      problem:
        'Any write that was not buffered is erased, and a slow peer holds up the quorums that need it.',
      instead: 'A store is made on first use, and a request is answered at once.',
    },
    {
      printed: 'An ack carries every view and label of the round.',
      problem: 'That is up to 2n views, of which the receiver uses only the join of those with its label.',
      instead: 'It carries that join.',
    },
  ],
})
