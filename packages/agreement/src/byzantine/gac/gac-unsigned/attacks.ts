import type { Behavior, Filler } from '#core'
import type { Json } from '#lattice'
import type { Claim } from '../messages.js'
import { type Move, TacticRunner, tactics } from '../tactics.js'
import { fastTree } from '../variant.js'
import type { UnsignedMessage } from './messages.js'

export const attacks = tactics.map((tactic): Behavior<UnsignedMessage | Filler> => ({
  name: tactic.name,
  summary: tactic.summary,
  options: {},
  create(context) {
    const liar = new TacticRunner<Json, Claim, Move>(
      context,
      { tree: fastTree, rival: (_, value) => value },
      tactic,
    )
    return {
      told: (_, data) => liar.told(data),
      outgoing(envelope) {
        const { message } = envelope
        if (message.type === 'disclosure') {
          return [{ ...envelope, message: { ...message, entries: liar.disclosures(envelope, message) } }]
        }
        if (message.type !== 'claim') return [envelope]
        const entries = liar.claims(envelope, message, ({ group, origins }) => ({
          group: group.path,
          origins,
        }))
        return [{ ...envelope, message: { ...message, entries } }]
      },
    }
  },
}))
