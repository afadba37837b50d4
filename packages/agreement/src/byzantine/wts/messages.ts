import { broadcastFields, broadcastSlot } from '#broadcast'
import { digestOf, type Fields, type MessageOf } from '#core'

// A set of origins stands for their values, since no origin has more than one safe value.
// Each refinement adds an origin, so there are fewer than n of them.
export const requestFields = (is: Fields) => ({ attempt: is.upTo(is.n), origins: is.peers })
export const replyFields = (is: Fields) => ({ proposer: is.peer, request: is.digest })

export const messages = (is: Fields) =>
  [
    is.message('disclosure', broadcastFields(is, is.value)),
    is.message('request', requestFields(is)),
    is.message('ack', replyFields(is)),
    is.message('nack', { ...replyFields(is), origins: is.peers }),
  ] as const

export type WtsMessage = MessageOf<typeof messages>
export type Request = Extract<WtsMessage, { type: 'request' }>
export type Reply = Extract<WtsMessage, { type: 'ack' | 'nack' }>

/** In the simulator, all who get a request hold the same list of origins. */
const digests = new WeakMap<Request['origins'], { readonly attempt: number; readonly digest: string }>()

/** What a reply names, so that it answers one request only. */
export function requestDigest({ attempt, origins }: Omit<Request, 'type'>): string {
  const known = digests.get(origins)
  if (known?.attempt === attempt) return known.digest
  const digest = digestOf({ type: 'request', attempt, origins })
  digests.set(origins, { attempt, digest })
  return digest
}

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
