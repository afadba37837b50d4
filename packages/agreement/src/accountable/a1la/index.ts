import { defineProtocol, isClient, type Property } from '#core'
import { attacks } from '../ledger/attacks.js'
import { checkClients, departures, PAPER, paths } from '../ledger/descriptor.js'
import { ledgerLimits } from '../ledger/limits.js'
import { type LedgerMessage, ledgerMessages, slot } from '../ledger/messages.js'
import { accountability, allOf, named } from '../ledger/properties.js'
import { A1la } from './machine.js'

/** A liar has one value in each decision, but may have different ones on the two sides of a fork. */
function inEachDecision(property: Property): Property {
  return {
    ...property,
    *violations(history) {
      for (const decision of history.decisions)
        yield* property.violations({ ...history, decisions: [decision] })
    },
  }
}

/** A client that has caught another signing two values need not decide. */
function unlessBlocked(termination: Property): Property {
  return {
    ...termination,
    violations(history) {
      const clients = history.setting.members.filter(isClient).map(({ name }) => name)
      const blocked = history.accusations
        .filter(({ proof }) => clients.includes(proof.accused))
        .map(({ peer }) => peer)
      return termination.violations({
        ...history,
        proposals: history.proposals.filter(({ peer }) => !blocked.includes(peer)),
      })
    },
  }
}

export default defineProtocol<LedgerMessage>({
  id: 'a1la',
  summary: 'Accountable one-shot agreement: majority quorums, and a fork convicts those who caused it',
  paper: `${PAPER}, appendix A`,
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 2,
  lifetime: 'one-shot',
  signed: true,
  roles: true,
  messages: (is, setting) => ledgerMessages(is, setting, 1),
  slot,
  create: (context) => new A1la(context),
  valueBytes: (n) => Math.floor(ledgerLimits.oneShotBytes / n) - ledgerLimits.overheadBytes,
  checkSetting: checkClients,
  properties: (standard) => [
    allOf(
      'validity',
      named(standard, 'inclusivity'),
      inEachDecision(named(standard, 'non-triviality')),
      named(standard, 'stability'),
    ),
    ...accountability(standard),
    allOf('liveness', unlessBlocked(named(standard, 'termination'))),
  ],
  bounds: [{ measure: 'refinements', formula: 'n−1', limit: ({ n }) => n - 1 }],
  attacks,
  paths,
  departures: [
    ...departures,
    {
      printed:
        'Line 96 sends a decision to the replicas, which have no handler for it, and accusations go to nobody.',
      problem: 'Two clients that fork never see each other’s acks, so neither accuses.',
      instead: 'Decisions go to every peer. Proofs are verified, adopted once and passed on.',
    },
    {
      printed:
        'Lines 120–122 make a client passive and return nothing, whether or not a signer has two values.',
      problem: 'No ledger would ever be read.',
      instead:
        'Only a second value of one signer is refused, and convicts it. A client that has accused someone still tries to decide.',
    },
  ],
})
