import { defineProtocol } from '#core'
import { lateSmuggler } from '../ambushes.js'
import { boundsFor, departures, PAPER, paths } from '../descriptor.js'
import { attacks } from './attacks.js'
import { ZgAsync } from './machine.js'
import { messages, slot, type ZgAsyncMessage } from './messages.js'

export default defineProtocol<ZgAsyncMessage>({
  id: 'zg-async',
  summary: 'A classifier tree in logarithmic rounds, with writes and reads by reliable broadcast',
  paper: `${PAPER}, section 3`,
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 5,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new ZgAsync(context),
  // Five delays to write, five to read and four to write back, with the waits for what others have delivered.
  bounds: boundsFor({ delays: 14, broadcasts: 2, messages: 4 }),
  attacks,
  ambushes: [lateSmuggler(16)],
  paths,
  departures: [
    ...departures,
    {
      printed:
        'Figure 5 compares a proof’s entry with what the writer read here, and both start as the empty set.',
      problem:
        'A liar that never read shows a proof of empty sets. Every peer vouches for it, and its value enters a lower group after the upper group has moved on.',
      instead: 'Not having read is different from having read nothing, and is never vouched for.',
    },
    {
      printed: 'Figure 3 sends an echo without the proof, but receives one with it.',
      problem:
        'A peer checks only its own entry. If echoes left the proof out, a liar could show each peer a different one, each small enough, and hide how much it read in all.',
      instead: 'Echoes and readies carry the proof.',
    },
  ],
})
