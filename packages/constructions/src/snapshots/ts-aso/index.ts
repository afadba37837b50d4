import { defineProtocol } from '#core'
import { snapshotProperties } from '../../specifications/registers.js'
import { snapshotOperations } from '../operations.js'
import { TsAso } from './machine.js'
import { messages, slot, type TsAsoMessage } from './messages.js'

export default defineProtocol<TsAsoMessage>({
  id: 'ts-aso',
  summary: 'Atomic snapshot from a sequence of one-shot agreements',
  paper:
    'Garg, Kumar, Tseng and Zheng, "Amortized Constant Round Atomic Snapshot in Message Passing Systems", appendix C',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'long-lived',
  proposes: false,
  operations: snapshotOperations,
  properties: (standard) => [...standard, ...snapshotProperties],
  messages,
  slot,
  create: (context) => new TsAso(context),
  bounds: [
    { measure: 'phases', formula: '2, each of five round trips and one agreement', limit: () => 2 },
    { measure: 'attempts', formula: 'n in each agreement', limit: ({ n }) => n },
  ],
  paths: ['overtaken', 'borrowed-view', 'refinement'],
  departures: [
    {
      printed: 'Algorithm 4, lines 34 and 41: the handlers of value and writeView send no ack.',
      problem: 'Lines 25 and 33 wait for those acks, so no operation ever ends.',
      instead: 'Both are acked. A value is written as a state that holds only it.',
    },
    {
      printed: 'Line 21 sets maxTag to the largest tag received.',
      problem:
        'That can lower it, so a peer forgets a tag that it acked, and an overtaken scan returns its view after all.',
      instead: 'It takes the maximum with what it had.',
    },
    {
      printed: 'Acks do not say which request they answer.',
      problem: 'Late acks count towards a later request, whose quorum then need not meet any other.',
      instead: 'Every request has an id, which its answers repeat.',
    },
    {
      printed: 'Theorem 39 claims O(log n) rounds, by a change to AsyncLA that is not described.',
      problem: 'An agreement may have a single proposer, and AsyncLA waits for n−f inputs.',
      instead: 'Each agreement is Faleiro’s, whose acceptors need no input. It takes up to n round trips.',
    },
    {
      printed: 'Line 41 keeps the published views of every tag.',
      problem: 'They are never dropped.',
      instead: 'Only the view with the highest tag is kept. It holds every view with a lower one.',
    },
  ],
})
