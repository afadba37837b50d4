import { defineProtocol } from '#core'
import { freshReads } from '../membership.js'
import { ChurnGla } from './machine.js'
import { type ChurnMessage, messages, slot } from './messages.js'
import { operations } from './operations.js'
import { checkParameters, options } from './parameters.js'
import { churnAssumption, ownTermination } from './properties.js'

export default defineProtocol<ChurnMessage, typeof options>({
  id: 'churn-gla',
  summary: 'Lattice agreement over store-collect and its snapshot, while peers enter and leave',
  paper:
    'Attiya, Kumari, Somani and Welch, "Store-Collect in the Presence of Continuous Churn with Application to Snapshots and Lattice Agreement"',
  timing: 'asynchronous',
  faultModel: 'crash',
  // For the default share of crashes, 0.21. `checkSetting` holds f to the share that a scenario chooses.
  resilience: 4.77,
  lifetime: 'long-lived',
  fifo: true,
  roles: true,
  options,
  checkSetting: checkParameters,
  // The fewest peers among which one may enter or leave, without a crash and with one.
  presets: [
    {
      replicas: 25,
      spares: 1,
      faults: 0,
      options: { churn: 0.04, crashes: 0.01, joinQuorum: 0.77, quorum: 0.8, maxDelay: '1h' },
    },
    {
      replicas: 26,
      faults: 0,
      options: { churn: 0.04, crashes: 0.01, joinQuorum: 0.77, quorum: 0.8, maxDelay: '1h' },
    },
    {
      replicas: 34,
      spares: 1,
      faults: 1,
      options: { churn: 0.03, crashes: 0.05, joinQuorum: 0.78, quorum: 0.8, maxDelay: '1h' },
    },
  ],
  operations,
  properties: (standard) => [
    ...standard.filter(({ liveness }) => !liveness),
    ownTermination,
    freshReads,
    churnAssumption,
  ],
  messages,
  slot,
  create: (context) => new ChurnGla(context),
  bounds: [{ measure: 'failedDoubleCollects', formula: 'n in a scan', limit: ({ n }) => n }],
  paths: ['borrowed-scan', 'join', 'leave'],
  departures: [
    {
      printed: 'Algorithm 2, lines 30–36 and 43–47: both phases of a collect share one tag and one counter.',
      problem: 'Late replies count as acks, so a collect can return before a quorum has stored its view.',
      instead: 'Each phase is a request of its own, answered by distinct peers.',
    },
    {
      printed: 'Line 47 returns the local view as it is when the last ack comes.',
      problem: 'It may have grown since it was stored back, so a later collect can return less.',
      instead: 'A collect returns the view that it stored back.',
    },
    {
      printed: 'Lines 50 and 53 broadcast acks and replies.',
      problem: 'Lines 30 and 43 make all but the asker ignore them.',
      instead: 'They go to the asker alone.',
    },
    {
      printed: 'Algorithm 4 keeps a max register by storing each argument as it is.',
      problem: 'A peer that writes 5 and then 3 loses the 5.',
      instead:
        'A peer stores the join of all its inputs, as in Algorithm 8. On the lattice max, that is the register.',
    },
  ],
})
