import { broadcastFields, broadcastSlot } from '#broadcast'
import type { Fields, MessageOf } from '#core'
import { sizeOf } from './cut.js'
import { gwtsLimits } from './limits.js'

export const messages = (is: Fields) => {
  const cut = is.perPeer(is.count)
  const batch = is.object({ round: is.count, values: is.list(is.value, gwtsLimits.batchValues) })
  return [
    // `index` counts the origin's batches. It falls behind the round when the origin skips some.
    is.message('disclosure', { index: is.count, ...broadcastFields(is, batch) }),
    is.message('request', { round: is.count, attempt: is.count, cut }),
    is.message('ack', { round: is.count, ...broadcastFields(is, cut) }),
    is.message('nack', { proposer: is.peer, request: is.digest, cut }),
    // Asks for what the sender may have lost or dropped, and says how far it has come.
    is.message('resync', { round: is.count, delivered: cut }),
    // Ends the answer. `more` says that something may be left, for when the asker has moved on.
    is.message('resynced', { more: is.flag }),
  ] as const
}

export type GwtsMessage = MessageOf<typeof messages>
export type Gwts<T extends GwtsMessage['type']> = Extract<GwtsMessage, { type: T }>
export type Batch = Gwts<'disclosure'>['payload']

export function slot(message: GwtsMessage): string | null {
  switch (message.type) {
    case 'disclosure':
      return `disclosure/${message.index}/${broadcastSlot(message)}`
    case 'request':
      return `request/${message.round}/${message.attempt}`
    // An acceptor's acks form a chain, so it acks one cut of each size.
    case 'ack':
      return `ack/${message.round}/${sizeOf(message.payload)}/${broadcastSlot(message)}`
    case 'nack':
      return `nack/${message.proposer}/${message.request}`
    case 'resync':
    case 'resynced':
      return null
  }
}
