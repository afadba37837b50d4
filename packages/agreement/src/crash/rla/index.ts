import { defineProtocol } from '#core'
import { configurationProperties, freshReads } from '../membership.js'
import { Rla } from './machine.js'
import { messages, type RlaMessage, slot } from './messages.js'
import { checkOperators, operations } from './operations.js'

export default defineProtocol<RlaMessage>({
  id: 'rla',
  summary: 'Reconfigurable lattice agreement: replicas are added and removed without consensus',
  paper:
    'Kuznetsov, Rieutord and Tucci-Piergiovanni, "Reconfigurable Lattice Agreement and Applications", section 5',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'long-lived',
  roles: true,
  operations,
  checkSetting: checkOperators,
  properties: (standard) => [...standard, freshReads, ...configurationProperties],
  messages,
  slot,
  create: (context) => new Rla(context),
  bounds: [
    {
      measure: 'attempts',
      formula: '2c+1 rounds for c proposals and reconfigurations',
      limit: ({ proposals, measures: { reconfigurations = 0 } }) => 2 * (proposals + reconfigurations) + 1,
    },
  ],
  paths: ['adoption', 'interruption'],
  departures: [
    {
      printed: 'Section 9 reads a max register in one round, with no write-back.',
      problem: 'A read can see an unfinished write that a later read misses.',
      instead: 'A read is a proposal of nothing. It returns only a state that is committed.',
    },
    {
      printed: 'Commits go by a reliable broadcast that the model assumes, and only a proposer learns.',
      problem: 'There is no such primitive underneath.',
      instead: 'A peer passes on every commit that is news to it, and decides it.',
    },
    {
      printed: 'Figure 2, line 7: a round asks the join of every subset of the pending configurations.',
      problem: 'Nothing limits how many are pending, and the subsets grow exponentially.',
      instead:
        'Equal joins are asked once, each member gets one message, and at most ten peers may reconfigure.',
    },
  ],
})
