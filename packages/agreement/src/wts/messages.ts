import { broadcastFields, broadcastSlot } from '#broadcast'
import type { Fields, MessageOf } from '#core'

// A set of origins stands for their values, since reliable broadcast gives each origin one value everywhere.
export const messages = (is: Fields) =>
  [
    is.message('disclosure', broadcastFields(is, is.value)),
    // Each refinement adds an origin, so there are fewer than n of them.
    is.message('request', { attempt: is.upTo(is.n), origins: is.peers }),
    is.message('ack', { proposer: is.peer, request: is.digest }),
    is.message('nack', { proposer: is.peer, request: is.digest, origins: is.peers }),
  ] as const

export type WtsMessage = MessageOf<typeof messages>
export type Request = Extract<WtsMessage, { type: 'request' }>
export type Reply = Extract<WtsMessage, { type: 'ack' | 'nack' }>

export function slot(message: WtsMessage): string {
  switch (message.type) {
    case 'disclosure':
      return `disclosure/${broadcastSlot(message)}`
    case 'request':
      return `request/${message.attempt}`
    case 'ack':
    case 'nack':
      return `reply/${message.proposer}/${message.request}`
  }
}
