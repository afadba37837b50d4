import { defineProtocol, type Facts } from '#core'
import { inputBytes } from '../view.js'
import { resend } from './attacks.js'
import { Faleiro } from './machine.js'
import { type FaleiroMessage, messages, slot } from './messages.js'

const proposers = ({ n, proposals }: Facts): number => Math.min(n, proposals)

export default defineProtocol<FaleiroMessage>({
  id: 'faleiro',
  summary: 'Propose to a majority, and refine on a nack',
  paper: 'Faleiro, Rajamani, Rajan, Ramalingam and Vaswani, "Generalized Lattice Agreement", section 3',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new Faleiro(context),
  valueBytes: inputBytes,
  bounds: [
    { measure: 'attempts', formula: 'P, the number of proposers', limit: proposers },
    { measure: 'delays', formula: '2P', limit: (facts) => 2 * proposers(facts) },
    { measure: 'messages', formula: '2P²n', limit: (facts) => 2 * proposers(facts) ** 2 * facts.n },
  ],
  attacks: [resend],
  paths: ['refinement'],
  departures: [
    {
      printed:
        'Algorithm 1, lines 24 and 37: a nack is joined into the proposed value at once, and Decide outputs that variable.',
      problem:
        'If an ack, a nack and an ack are all consumed before Refine fires, the output is a value that nobody accepted. Three peers can output {a,b} and {a,c}.',
      instead:
        'The guards are checked after every reply, and the proposed value changes only when a new proposal is sent.',
    },
    {
      printed: 'Acks and nacks are counted as they come.',
      problem: 'A reply that is sent again counts twice, so one acceptor can pass for a majority.',
      instead: 'Replies are kept by sender, and an acceptor answers only a proposer’s newest attempt, once.',
    },
  ],
})
