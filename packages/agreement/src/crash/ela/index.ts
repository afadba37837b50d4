import { defineProtocol } from '#core'
import { Ela } from './machine.js'
import { messages, type Relay, slot } from './messages.js'

export default defineProtocol<Relay>({
  id: 'ela',
  summary: 'Relay every value once, and decide when n−f peers have relayed the same set',
  paper:
    'Garg, Kumar, Tseng and Zheng, "Amortized Constant Round Atomic Snapshot in Message Passing Systems", section 2',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'one-shot',
  fifo: true,
  messages,
  slot,
  create: (context) => new Ela(context),
  bounds: [
    { measure: 'delays', formula: '2k+2, where k peers crash', limit: ({ faulty }) => 2 * faulty + 2 },
    { measure: 'messages', formula: 'n³', limit: ({ n }) => n ** 3 },
  ],
  paths: ['second-hand-value'],
  departures: [
    {
      printed: 'Lemma 9: a run with k crashes takes at most 2√k delays.',
      problem:
        'That is 0 with no crash, where runs take 2. The model also puts no limit on a crashed peer’s messages, so each can bring a new value just before the others would decide, for almost 2 more delays.',
      instead: 'The bound is 2k+2.',
    },
    {
      printed:
        'Algorithm 1 has no sequence numbers; the model’s FIFO links are all that orders its messages.',
      problem:
        'Safety rests on that order. If one relay overtakes another, three peers can decide {b} and {a,c}.',
      instead: 'The protocol is marked as needing FIFO links, which the mesh keeps across reconnects.',
    },
    {
      printed: 'The sets that a peer compares hold values.',
      problem: 'Each comparison then costs as much as the values are large.',
      instead: 'They hold origins, so equal inputs are relayed separately and only sizes are compared.',
    },
  ],
})
