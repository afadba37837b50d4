import { defineProtocol } from '#core'
import { attacks } from './attacks.js'
import { GeneralizedWts } from './machine.js'
import { type GwtsMessage, messages, slot } from './messages.js'

export default defineProtocol<GwtsMessage>({
  id: 'gwts',
  summary: 'Generalized Wait Till Safe: WTS in rounds over batches of values, with public acks',
  paper: 'Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 6',
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'long-lived',
  messages,
  slot,
  create: (context) => new GeneralizedWts(context),
  bounds: [
    {
      measure: 'refinements',
      formula: 'f(r+1) in all through round r',
      limit: ({ f, measures }) => f * ((measures.lastRound ?? 0) + 1),
    },
  ],
  attacks,
  paths: ['refinement', 'late-commit', 'round-skipped', 'too-early'],
  departures: [
    {
      printed: 'Algorithm 3, lines 20–22: the safe set grows only while the peer is disclosing.',
      problem:
        'Peers that start from different sets of n−f batches find each other’s requests unsafe for ever.',
      instead: 'The safe set always grows.',
    },
    {
      printed:
        'Algorithm 3, line 45 and Algorithm 4, line 21: a message is safe if one round’s batches cover it.',
      problem: 'Proposals accumulate, so no request of round 1 is ever safe.',
      instead: 'The safe set holds the batches of all rounds so far.',
    },
    {
      printed: 'Lemma 10: a proposer refines at most f times in a round.',
      problem: 'A liar can hold back its batches of many rounds, and release them one by one in a later one.',
      instead:
        'A round’s first proposal holds every batch delivered so far, and the bound is f(r+1) in all through round r.',
    },
    {
      printed:
        'Algorithm 4, line 6 answers old rounds, and Algorithm 3, line 40 waits for a commit of the present round that holds the last decision.',
      problem:
        'A late commit of round r−1 can then be larger than the commit of round r, and whoever decided it cannot leave round r.',
      instead:
        'Acceptors answer the present round only. Any commit ends its round, and is decided if it is larger than the last decision.',
    },
    {
      printed: 'A proposer goes through every round, and its requests in old rounds spread its values.',
      problem: 'A peer that is behind would need every round to be kept for it.',
      instead:
        'It skips to the latest round that f+1 peers speak of, and discloses there. An acceptor that enters a round accepts every batch delivered so far, so no value starves.',
    },
    {
      printed: 'Algorithm 3, line 12 begins a round as soon as the last one ends.',
      problem: 'Idle peers run empty rounds for ever.',
      instead: 'A peer joins a round only if it knows of an undecided value or of a batch of that round.',
    },
    {
      printed: 'Algorithm 4, line 10 broadcasts an ack for every request.',
      problem: 'A liar sets off n reliable broadcasts each time that it repeats a request.',
      instead: 'An ack names a round and a set but no proposer, and is broadcast once.',
    },
    {
      printed: 'Messages carry sets of values, and wait in an unbounded buffer until they are safe.',
      problem: 'Their size grows with history, and a liar can fill the buffer with rounds that never come.',
      instead:
        'A set is a count of batches for each origin. A peer drops what is over 8 rounds or batches ahead, and asks for it again later. It is answered once for each step forward and each new link. One that stays further behind than that gets the batches, but decides only once it is closer or the others pause.',
    },
  ],
})
