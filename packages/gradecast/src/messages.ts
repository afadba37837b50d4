import * as v from 'valibot'
import { digestOf, type Endorsement, type Field, type Fields, type MessageSchema, type PeerId } from '#core'

export type Phase = 'send' | 'echo' | 'vote'

/** What a message says about one leader's gradecast. */
export interface Entry<P> {
  readonly leader: PeerId
  readonly payload: P
  /** In the votes of a provable gradecast, the voter's signature on the matching `Seen`. */
  readonly endorsement?: Endorsement
}

/** One round's message, which all n gradecasts share. */
export interface GradecastMessage<T extends string, P> {
  readonly type: T
  readonly round: number
  readonly phase: Phase
  readonly entries: readonly Entry<P>[]
}

/** The statement that a vote endorses. It is signed but never sent. */
export interface Seen {
  readonly type: 'seen'
  /** The round of the votes. */
  readonly round: number
  readonly leader: PeerId
  readonly subject: string
}

export function seenOf(round: number, leader: PeerId, subject: unknown): Seen {
  return { type: 'seen', round, leader, subject: digestOf(subject) }
}

export function gradecastMessage<const T extends string, P>(
  is: Fields,
  type: T,
  payload: Field<P>,
): MessageSchema<GradecastMessage<T, P>> {
  const entry = v.strictObject({ leader: is.peer, payload, endorsement: v.optional(is.endorsement) })
  return is.message(type, {
    round: is.count,
    phase: is.oneOf('send', 'echo', 'vote'),
    entries: is.list(entry as Field<Entry<P>>, is.n),
  })
}

/** A protocol that uses provable gradecast lists this among its messages. */
export function seenMessage(is: Fields): MessageSchema<Seen> {
  return is.message('seen', { round: is.count, leader: is.peer, subject: is.digest })
}

/** A correct peer sends everyone the same message in a round, and votes for one payload of each leader. */
export function gradecastSlot(message: GradecastMessage<string, unknown> | Seen): string {
  return 'leader' in message ? `seen/${message.round}/${message.leader}` : `round/${message.round}`
}
