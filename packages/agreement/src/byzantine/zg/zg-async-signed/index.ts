import { defineProtocol } from '#core'
import { lateSmuggler, thinQuorums } from '../ambushes.js'
import { boundsFor, departures, PAPER, paths } from '../descriptor.js'
import { attacks } from './attacks.js'
import { ZgAsyncSigned } from './machine.js'
import { messages, slot, type ZgSignedMessage } from './messages.js'

export default defineProtocol<ZgSignedMessage>({
  id: 'zg-async-signed',
  summary: 'A classifier tree in logarithmic rounds, with signed acks as proof of each peer’s group',
  paper: `${PAPER}, section 4`,
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  signed: true,
  messages,
  slot,
  create: (context) => new ZgAsyncSigned(context),
  // Five delays to write, three to read and four to write back, with the waits for what others have delivered.
  bounds: boundsFor({ delays: 12, broadcasts: 1, messages: 5 }),
  attacks,
  ambushes: [lateSmuggler(10), ...thinQuorums],
  paths,
  departures: [
    ...departures,
    {
      printed: 'Figure 7 holds a lower peer’s proof to the threshold of the group that it is entering.',
      problem:
        'The peer was classified by the parent’s threshold, which is higher. A correct peer that read a number between the two is refused, and never decides.',
      instead: 'The proof is held to the parent’s threshold.',
    },
    {
      printed: 'Figure 6: a signed ack names only its round.',
      problem:
        'A liar copies the proof from a correct lower peer’s write, and brings its own late value into the lower group.',
      instead: 'An ack also names its requester, the group and the digest of the requester’s write.',
    },
  ],
})
