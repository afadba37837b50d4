import { defineProtocol } from '#core'
import { attacks } from './attacks.js'
import { LatticeMachine, type Values } from './lattice-machine.js'
import { gsbsLimits } from './limits.js'
import { type GsbsMessage, gsbsRules, messages } from './messages.js'

export { Archive, batchOfRecord, batchOn, isEpochState, isPastDecision, isSigningState } from './archive.js'
export { Engine, type Guard } from './engine.js'
export type { EngineEvent, GsbsStep, HaltReason, Placed } from './events.js'
export type { Of } from './messages.js'
export { HaltGuard } from './halt-guard.js'
export { attacks, gsbsLimits, type GsbsMessage, gsbsRules, messages }

export default defineProtocol<GsbsMessage<Values>>({
  ...gsbsRules,
  summary: 'Long-lived and signed: each peer has a lane of batches, and peers agree on cuts across the lanes',
  paper:
    'This project’s own, after Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 8.2',
  faultModel: 'byzantine',
  signed: true,
  messages: (is) => messages(is, is.list(is.value, gsbsLimits.listLength)),
  create: (context) => new LatticeMachine(context),
  bounds: [
    {
      measure: 'delays',
      formula: '3 for a lone proposal without faults',
      limit: ({ proposals, faulty }) => (proposals === 1 && faulty === 0 ? 3 : undefined),
    },
  ],
  attacks: attacks<Values>((values) => values.slice(1)),
  paths: ['fetch-batch', 'fetched-certificate', 'show-rival', 'show-decision', 'rejoin'],
  departures: [
    {
      printed:
        'Proposals are sets of values, each with its proof of safety, and accumulate from round to round.',
      problem: 'Every message and every check grows with history.',
      instead:
        'Each peer chains its batches by hash, so a set of batches is one height and hash for each peer. ' +
        'Vouches are the proof of safety.',
    },
    {
      printed: 'Each proposer gathers acknowledgements of its own proposal, and refines it on a refusal.',
      problem: 'n proposers each run their own exchange, and rounds go on with nothing to decide.',
      instead:
        'Every peer signs its own cut to all whenever it grows, and a quorum of equal cuts decides for everyone. ' +
        'A lane waits for its last batch to be decided, which bounds the growth between decisions as rounds do.',
    },
  ],
})
