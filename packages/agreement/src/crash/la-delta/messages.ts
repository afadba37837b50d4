import type { Fields, MessageOf } from '#core'

export const messages = (is: Fields) =>
  [
    is.message('proposal', { trip: is.count, value: is.value }),
    is.message('accept', { proposer: is.peer, trip: is.count }),
    is.message('reject', { proposer: is.peer, trip: is.count, value: is.value }),
  ] as const

export type DeltaMessage = MessageOf<typeof messages>
export type Proposal = Extract<DeltaMessage, { type: 'proposal' }>
export type Reply = Exclude<DeltaMessage, Proposal>

/** No round trip is answered twice, so a proposer cannot draw two replies for one slot. */
export function slot(message: DeltaMessage): string {
  return message.type === 'proposal'
    ? `proposal/${message.trip}`
    : `reply/${message.proposer}/${message.trip}`
}
