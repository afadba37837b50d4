import { namesOf } from '#agreement/shared/members'
import { defineProtocol, InputError, type Operation } from '#core'
import { transferProperties } from '../../specifications/byzantine.js'
import { transferAttacks } from '../attacks.js'
import type { Content } from '../messages.js'
import { PAPER, sharedRegisters } from '../model.js'
import { CkTransfer, options, parseTransferOperation } from './machine.js'

export default defineProtocol<Content, typeof options>({
  ...sharedRegisters,
  id: 'ck-transfer',
  summary: 'Byzantine linearizable asset transfer over shared registers, with a correct majority',
  paper: `${PAPER}, appendix A`,
  options,
  checkSetting({ n, options: { balance } }) {
    if (!Number.isSafeInteger(n * balance)) throw new InputError('the balances must add up to less than 2^53')
  },
  create: (context) => new CkTransfer(context),
  operations: {
    parse: (operation, _, setting) => parseTransferOperation(operation, setting),
    // Two payments often exceed the opening balance, so the second depends on what has come in.
    draw(_, setting, random) {
      const transfer = (): Operation => ({
        op: 'transfer',
        to: random.pick(namesOf(setting)),
        amount: random.int(1, Math.max(1, setting.options.balance)),
      })
      return [transfer(), random.chance(0.6) ? transfer() : { op: 'read' }, { op: 'read' }]
    },
  },
  properties: (standard) => [...standard, ...transferProperties],
  attacks: transferAttacks,
  paths: ['saved-snapshot', 'stale-instance', 'rival-echo'],
  departures: [
    {
      printed: 'Algorithm 4: a peer’s segment of the snapshot is whatever list of payments it last wrote.',
      problem: 'A liar can write a list without a payment that its recipient has already seen.',
      instead:
        'Each payment is reliably broadcast, and the k-th entry of a peer counts only if it holds its first k.',
    },
    {
      printed:
        'Lines 6 and 9 count the payments that are valid, which is never defined; each carries a snapshot.',
      problem: 'Nothing checks a payment’s sign, source or funds, and the snapshots nest without bound.',
      instead:
        'An owner’s payments apply in order, each once it is funded. One that is malformed or never funded blocks only its own account.',
    },
    {
      printed: 'A read returns the balance of one account.',
      problem: 'It takes a snapshot of them all anyway.',
      instead: 'It returns every balance, so the check also sees that no money is made or lost.',
    },
  ],
})
