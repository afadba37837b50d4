import { defineBehavior } from '#core'
import type { LedgerMessage } from '../ledger/messages.js'

export const usurp = defineBehavior<LedgerMessage>({
  name: 'usurp',
  summary: 'Signs the removal of each replica that it proposes to, although it is no operator',
  create: (context) => ({
    outgoing(envelope) {
      const { to, message } = envelope
      if (message.type !== 'proposal') return [envelope]
      const { signed } = context.sign({ type: 'change', index: 1, add: [], remove: [to], base: message.base })
      return [{ ...envelope, message: { ...message, ledger: [...message.ledger, signed] } }]
    },
  }),
})
