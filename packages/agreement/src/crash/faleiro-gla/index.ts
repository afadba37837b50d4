import { defineProtocol } from '#core'
import { FaleiroGla } from './machine.js'
import { type FaleiroGlaMessage, messages, slot } from './messages.js'

export default defineProtocol<FaleiroGlaMessage>({
  id: 'faleiro-gla',
  summary: 'Forward each value to every proposer, and learn whatever a majority acks',
  paper: 'Faleiro, Rajamani, Rajan, Ramalingam and Vaswani, "Generalized Lattice Agreement", section 4',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'long-lived',
  messages,
  slot,
  create: (context) => new FaleiroGla(context),
  bounds: [{ measure: 'delays', formula: '4n+6', limit: ({ n }) => 4 * n + 6 }],
  paths: ['refinement', 'learned-from-another'],
  departures: [
    {
      printed: 'Algorithm 2 inherits the proposer of Algorithm 1.',
      problem: 'That proposer can decide a value that nobody accepted, and counts a repeated reply twice.',
      instead: 'It is the mended proposer of `faleiro`.',
    },
    {
      printed: 'Theorem 5.15: every correct learner receives the acks of a chosen value.',
      problem:
        'An acceptor can crash after its ack has reached the proposer alone. A learner that stands apart then never sees a majority.',
      instead: 'Every peer is a proposer too, so it has each forwarded value acked again for itself.',
    },
    {
      printed: 'Algorithm 2, line 37: a learner keeps a count for every proposal.',
      problem: 'The table grows for ever.',
      instead: 'Counts at or below the learned value are dropped, and at most 4,096 are kept.',
    },
  ],
})
