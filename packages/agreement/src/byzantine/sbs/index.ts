import { defineProtocol } from '#core'
import { attacks } from './attacks.js'
import { checkProofsFit, valueBytes } from './limits.js'
import { SafetyBySignature } from './machine.js'
import { messages, type SbsMessage, slot } from './messages.js'

export default defineProtocol<SbsMessage>({
  id: 'sbs',
  summary: 'Safety by Signature: signed proofs in place of reliable broadcast, for O(fn) messages a peer',
  paper: 'Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 8',
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  signed: true,
  messages,
  slot,
  create: (context) => new SafetyBySignature(context),
  valueBytes,
  checkSetting: checkProofsFit,
  bounds: [
    { measure: 'refinements', formula: '2f', limit: ({ f }) => 2 * f },
    { measure: 'delays', formula: '4f+5', limit: ({ f }) => 4 * f + 5 },
    {
      measure: 'messagesPerPeer',
      formula: '(4f+5)(n−1), and n−2f more for each liar',
      limit: ({ n, f, lying }) => (4 * f + 5) * (n - 1) + lying * (n - 2 * f),
    },
  ],
  attacks,
  paths: ['refinement', 'contested-value'],
  departures: [
    {
      printed:
        'Algorithm 8, lines 27–32: the loop ranges over the safe acks, and the request is sent inside it.',
      problem:
        'The first request then holds one value, which need not be the proposer’s own, and a quorum can ack it.',
      instead: 'The loop ranges over the safety set, and one request follows it.',
    },
    {
      printed: 'Algorithm 8, line 41 and Algorithm 9, line 9 compare sets of (value, proof).',
      problem:
        'A value has many proofs. A liar that nacks with another proof of an old value forces a refinement each time.',
      instead: 'Proposals are compared by value. A peer keeps the first proof that it sees of each.',
    },
    {
      printed: 'A safe ack signs the whole safety set and the conflicting pairs.',
      problem:
        'Every proof then holds a quorum of copies of each value, and of rivals as large as a liar likes.',
      instead:
        'It signs a verdict: the proposer, a digest of the set and the contested origins. Only the proposer gets the rivals.',
    },
    {
      printed: 'Algorithm 8, line 15 drops both of two conflicting values, and line 17 waits for any n−f.',
      problem: 'A peer that is given its value late would ask about a set without it.',
      instead:
        'A proposer keeps each origin’s first value, which the acceptors may contest, and waits for its own.',
    },
    {
      printed: 'Algorithm 10, line 16 checks that each value in a request is admissible.',
      problem: 'An acceptor has by then stored and signed for values that are not.',
      instead: 'Acceptors check this before they give a verdict, so a proof implies it.',
    },
  ],
})
