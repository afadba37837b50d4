import type { Fields, MessageOf } from '#core'

export const messages = (is: Fields) =>
  [
    is.message('proposal', { attempt: is.count, value: is.value }),
    // An ack repeats the proposal's value, and a nack holds its join with what the acceptor had.
    is.message('ack', { proposer: is.peer, attempt: is.count, value: is.value }),
    is.message('nack', { proposer: is.peer, attempt: is.count, value: is.value }),
  ] as const

export type FaleiroMessage = MessageOf<typeof messages>
export type Proposal = Extract<FaleiroMessage, { type: 'proposal' }>
export type Ack = Extract<FaleiroMessage, { type: 'ack' }>
export type Reply = Exclude<FaleiroMessage, Proposal>

/** An acceptor answers no attempt twice, so a proposer cannot draw two replies for one slot. */
export function slot(message: FaleiroMessage): string {
  return message.type === 'proposal'
    ? `proposal/${message.attempt}`
    : `reply/${message.proposer}/${message.attempt}`
}
