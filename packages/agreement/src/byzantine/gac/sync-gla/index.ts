import { defineSynchronous, ScriptedRounds } from '#core'
import { gradecastSlot } from '#gradecast'
import { PAPER, PATHS } from '../descriptor.js'
import { signedAttacks } from '../forgeries.js'
import { checkProofsFit, disclosureBytes } from '../limits.js'
import { fastTree } from '../variant.js'
import { falseHistory } from './attacks.js'
import { syncGla } from './machine.js'
import { messages, type SyncGlaMessage, type TermInput } from './messages.js'

export default defineSynchronous<SyncGlaMessage>({
  id: 'sync-gla',
  summary: 'One agreement of gac-fast in each term, on new values and the last decision',
  paper: `${PAPER}, section 7`,
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'long-lived',
  signed: true,
  messages,
  slot: gradecastSlot,
  create: (context) => new ScriptedRounds((stage) => syncGla(context, stage)),
  valueBytes: disclosureBytes,
  checkSetting: checkProofsFit,
  bounds: [
    {
      measure: 'roundsPerDecision',
      formula: '3⌈lg(f+1)⌉+4',
      limit: ({ f }) => 3 * Math.ceil(Math.log2(f + 1)) + 4,
    },
  ],
  attacks: [
    ...signedAttacks<TermInput>({ tree: fastTree, rival: (input, value) => ({ ...input, batch: [value] }) }),
    falseHistory,
  ],
  paths: [...PATHS, 'full-batch'],
  departures: [
    {
      printed: 'Section 7.1: the transformer works over any one-shot lattice agreement.',
      problem:
        'An agreement may leave a correct peer’s input out of another’s decision. A peer that decides only its own input, term after term, is incomparable with an earlier decision that held more.',
      instead: 'Each term runs gac-fast, in which every correct input is in every correct decision.',
    },
    {
      printed: 'Algorithm 5: an input holds the whole last decision, and may have T(k−1)+δ values in term k.',
      problem:
        'A liar can pass off new values as its last decision, so the limit T grows as (f+1)^k. Messages also grow with history.',
      instead:
        'An input is one batch, and the origins that its peer last decided, with their seen-all proofs. A liar adds one batch a term, and is refused by a peer once it has been left out of that peer’s decision.',
    },
    {
      printed: 'A term is the δ rounds of one agreement.',
      problem:
        'Rounds here end as soon as all messages are in, so idle peers would run terms as fast as they can.',
      instead: 'A term begins with one empty round, which lasts to its deadline.',
    },
  ],
})
