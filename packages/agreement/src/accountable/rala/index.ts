import { defineProtocol, encode, InputError, isClient, quoted, type Setting } from '#core'
import type { Json } from '#lattice'
import { attacks } from '../ledger/attacks.js'
import { checkClients, departures, PAPER, paths } from '../ledger/descriptor.js'
import { ledgerLimits } from '../ledger/limits.js'
import { epoch, type LedgerMessage, replicasIn, slot } from '../ledger/messages.js'
import { accountability, allOf, healingEnds, named, unlessOperatorLies } from '../ledger/properties.js'
import { usurp } from './attacks.js'
import { replaceFromSpares } from './healing.js'
import { Rala } from './machine.js'
import { messages, shareOf } from './messages.js'
import { operations } from './operations.js'
import { lastPeriodOf } from './requests.js'

const options = {
  healing: {
    kind: 'function',
    summary: 'what operators do about convicted replicas; by default, replace each from the spares',
  },
} as const

function checkSetting(setting: Setting): void {
  const { members } = setting
  checkClients(setting)
  const idle = members.find((member) => member.operator && !isClient(member))
  if (idle) throw new InputError(`the operator ${quoted(idle.name)} must be a client; change its role`)
  if (replicasIn(members).length > ledgerLimits.replicas) {
    throw new InputError(
      `rala takes at most ${ledgerLimits.replicas} replicas and spares; make the other peers clients`,
    )
  }
  if (lastPeriodOf(members) < 3)
    throw new InputError('rala needs keys that can evolve; set keyDepth to at least 2')
}

function checkProposals(values: readonly Json[], setting: Setting): void {
  const { bytes } = shareOf(setting)
  const size = values.reduce<number>(
    (sum, value) => sum + encode(value).length + ledgerLimits.overheadBytes,
    0,
  )
  if (size <= bytes) return
  throw new InputError(
    `rala keeps every proposal for good, and has room for ${bytes} bytes from each client, where each proposal ` +
      `counts ${ledgerLimits.overheadBytes} more than its size; propose less, or use gsbs`,
  )
}

export default defineProtocol<LedgerMessage, typeof options>({
  id: 'rala',
  summary: 'Self-healing agreement: forks convict, and members change without consensus',
  paper: `${PAPER}, section 4`,
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 2,
  lifetime: 'long-lived',
  signed: true,
  roles: true,
  durable: true,
  keyDepth: 6,
  options,
  messages,
  slot,
  epoch,
  certifiesMembers: ({ type }) => type === 'decision',
  create: (context) => new Rala(context, context.options.healing ?? replaceFromSpares),
  valueBytes: (n) => Math.floor(ledgerLimits.bytes / n) - ledgerLimits.overheadBytes,
  checkSetting,
  checkProposals,
  operations,
  properties: (standard) => [
    allOf('validity', named(standard, 'non-triviality'), named(standard, 'stability')),
    ...accountability(standard),
    unlessOperatorLies(
      allOf('liveness', named(standard, 'inclusivity'), named(standard, 'termination'), healingEnds),
    ),
  ],
  attacks: [...attacks, usurp],
  paths: [...paths, 'healing', 'refusal', 'concurrent-changes', 'overtaken', 'behind', 'stale-ack'],
  departures: [
    ...departures,
    {
      printed: 'Lines 58–62 adopt an accusation unchecked.',
      problem: 'One liar could have every correct replica ignored and evicted.',
      instead: 'A proof is verified first, and then passed on once.',
    },
    {
      printed: 'Line 63 drops a proposal whose last decision is at or below the replica’s.',
      problem: 'They are equal from the start, so no proposal is ever answered.',
      instead:
        'Only a client that lacks a decided configuration is refused, and it is sent the certificates.',
    },
    {
      printed: 'A client learns the pending configurations from acks (line 24).',
      problem:
        'A liar can leave one out. The client then skips a configuration in which others decide, and the two sides of the fork need share no signer.',
      instead:
        'The pending changes are read from the ledger that was acked, so a decision shows which majorities it needs.',
    },
    {
      printed: 'Clients are benign, so a decision is adopted as it comes and anyone may reconfigure.',
      problem: 'One lying client could name any configuration as decided.',
      instead:
        'A decision carries its chain of certificates from the first roster. Only operators sign changes.',
    },
    {
      printed: 'A change is proposed at once, and keeping configurations available is left to the clients.',
      problem:
        'Two removals that are each harmless can merge into a configuration without members, which never decides again.',
      instead:
        'An operator first gets its intent decided, and goes ahead only if that is safe together with all open intents.',
    },
    {
      printed: 'A client joins whatever changes the replicas show it.',
      problem:
        'Removed replicas can show a slow client a later change without the one that removed them, and their evolved keys can sign for that merge.',
      instead:
        'A change names the configuration on which it was made, and is proposed only by a client that has that one’s certificates.',
    },
    {
      printed: 'A replica’s key period is the size of its configuration.',
      problem: 'A removed replica can then still sign for any rival configuration of that size or more.',
      instead:
        'A replica that learns of its removal moves its key to the last period, which no configuration uses.',
    },
  ],
})
