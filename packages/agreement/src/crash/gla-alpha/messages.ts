import type { Field, Fields, MessageOf } from '#core'

/** The messages of numbered instances of LA_δ, over values of any kind. */
export const instanceMessages = <T>(is: Fields, value: Field<T>) => {
  const trip = { sequence: is.count, trip: is.count }
  return [
    is.message('proposal', { ...trip, value }),
    is.message('accept', { ...trip, proposer: is.peer }),
    is.message('reject', { ...trip, proposer: is.peer, value }),
    is.message('settled', { ...trip, proposer: is.peer, value }),
  ] as const
}

export type InstanceMessage<T> = MessageOf<(is: Fields) => ReturnType<typeof instanceMessages<T>>>

export const messages = (is: Fields) =>
  [is.message('forward', { value: is.value }), ...instanceMessages(is, is.value)] as const

export type GlaAlphaMessage = MessageOf<typeof messages>

/** No round trip is answered twice, so a proposer cannot draw two replies for one slot. */
export function instanceSlot(message: InstanceMessage<unknown>): string {
  const trip = `${message.sequence}/${message.trip}`
  return message.type === 'proposal' ? `proposal/${trip}` : `reply/${message.proposer}/${trip}`
}

export function slot(message: GlaAlphaMessage): string | null {
  return message.type === 'forward' ? null : instanceSlot(message)
}
