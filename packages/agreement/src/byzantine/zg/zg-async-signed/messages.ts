import type { Endorsement, Fields, MessageSchema, PeerSet, Setting } from '#core'
import { Group } from '../../../shared/classifier-tree.js'
import { type ClassifierMessage, classifierMessages, classifierSlot } from '../messages.js'

/** Signed read-acks, less what the checker knows already: whose turn they answer. */
export type SignedReadings = readonly { readonly origins: PeerSet; readonly endorsement: Endorsement }[]

export interface Read {
  readonly type: 'read'
  readonly group: string
  readonly write: string
  /** The signatures of n−f write-acks. */
  readonly certificate: readonly Endorsement[]
}

export type ZgSignedMessage = ClassifierMessage<SignedReadings> | Read

export function messages(is: Fields, { n, f }: Setting): readonly MessageSchema<ZgSignedMessage>[] {
  const group = is.oneOf(...Group.root(n - f, n).innerPaths())
  const readings = is.list(is.object({ origins: is.peers, endorsement: is.endorsement }), n)
  return [
    ...classifierMessages(is, group, readings),
    is.message('read', { group, write: is.digest, certificate: is.certificate }),
  ]
}

export function slot(message: ZgSignedMessage): string {
  return message.type === 'read' ? `read/${message.group.length}` : classifierSlot(message)
}
