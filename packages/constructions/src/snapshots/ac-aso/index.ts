import { defineProtocol } from '#core'
import { snapshotProperties } from '../../specifications/registers.js'
import { snapshotOperations } from '../operations.js'
import { AcAso } from './machine.js'
import { type AcAsoMessage, messages, slot } from './messages.js'

export default defineProtocol<AcAsoMessage>({
  id: 'ac-aso',
  summary: 'Atomic snapshot from tagged values that all peers relay',
  paper:
    'Garg, Kumar, Tseng and Zheng, "Amortized Constant Round Atomic Snapshot in Message Passing Systems", section 3.2',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'long-lived',
  fifo: true,
  proposes: false,
  operations: snapshotOperations,
  properties: (standard) => [...standard, ...snapshotProperties],
  messages,
  slot,
  create: (context) => new AcAso(context),
  bounds: [
    { measure: 'renewalPhases', formula: '3 lattice operations, and one more for an update', limit: () => 3 },
    {
      measure: 'messages',
      formula: '4(n²+3n) + n² + 2n for an operation, and n²+3n for a retry, if none is faulty',
      limit({ n, faulty, measures: { operations = 0, retries = 0 } }) {
        const each = (4 + retries) * (n * n + 3 * n) + n * n + 2 * n
        return faulty === 0 ? n * operations * each : undefined
      },
    },
  ],
  paths: ['overtaken', 'borrowed-view'],
  departures: [
    {
      printed: 'Algorithm 2, lines 36 and 39: acks do not say which request they answer.',
      problem: 'Late acks count towards a later request, so an operation can miss what a finished one saw.',
      instead: 'Every request has an id, which its acks repeat.',
    },
    {
      printed: 'Line 29 waits to receive a goodLA message, and line 48 keeps one view for each sender.',
      problem:
        'The message has usually come already, so the wait never ends; or its view has been overwritten.',
      instead:
        'The good view with the highest tag is kept on receipt. It holds every good view with a lower tag.',
    },
    {
      printed: 'Appendix E.1 describes the writeTag handler without echoTag.',
      problem:
        'An operation can then be good although a quorum has moved to a higher tag, and scans are incomparable.',
      instead: 'The echo is sent, before the ack, as in the figure.',
    },
    {
      printed: 'Channels are FIFO, with nothing said about messages of different types.',
      problem: 'If a goodLA message or an ack overtakes a value, scans miss updates or are incomparable.',
      instead: 'All messages to a peer share one ordered link.',
    },
    {
      printed: 'Line 41 asks whether a value has been seen, after line 40 has added it.',
      problem: 'No value is then ever relayed, and an update never ends.',
      instead: 'The test comes first.',
    },
    {
      printed: 'A completed send is delivered even if its sender then crashes.',
      problem: 'A killed process can take the only goodLA message with it, and line 29 blocks.',
      instead:
        'A peer that has nothing to borrow yet tries again with newer tags, and returns with whichever view comes first.',
    },
  ],
})
