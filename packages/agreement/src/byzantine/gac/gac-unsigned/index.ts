import { defineSynchronous, ScriptedRounds } from '#core'
import { gradecastSlot } from '#gradecast'
import { FAST_BOUND, PAPER, PATHS } from '../descriptor.js'
import { disclosureBytes } from '../limits.js'
import { attacks } from './attacks.js'
import { gacUnsigned } from './machine.js'
import { messages, type UnsignedMessage } from './messages.js'

export default defineSynchronous<UnsignedMessage>({
  id: 'gac-unsigned',
  summary: 'Grade And Classify with counts of votes in place of signatures',
  paper: `${PAPER}, section 6`,
  faultModel: 'byzantine',
  resilience: 4,
  lifetime: 'one-shot',
  messages,
  slot: gradecastSlot,
  create: (context) => new ScriptedRounds((stage) => gacUnsigned(context, stage)),
  valueBytes: disclosureBytes,
  bounds: [FAST_BOUND],
  attacks,
  paths: PATHS,
  departures: [
    {
      printed: 'Section 6: a seen-all proof lists peers, and passes if 2f+1 of them confirm it when asked.',
      problem:
        'Liars confirm to some peers and not to others. An upper peer then adopts a value that the rest of its group refuse, and two such peers decide incomparable values.',
      instead:
        'There are no proofs or queries. Each peer counts the votes for a claim: n−f admit its values in the lower child, n−2f count them for classification, and f+1 admit them in the upper child. Only admissible claims are relayed. A disclosure is admissible on n−2f votes, and adopted on n−f.',
    },
  ],
})
