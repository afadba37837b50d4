import { broadcastFields, type BroadcastMessage, broadcastSlot } from '#broadcast'
import type { Fields, MessageSchema, PeerSet, Setting } from '#core'
import { Group } from '../../../shared/classifier-tree.js'
import { type ClassifierMessage, classifierMessages, classifierSlot } from '../messages.js'

/** What a peer says that it read from each of the others; `null` where it did not. */
export type Readings = readonly (PeerSet | null)[]

/** Its payload is the reader's group. */
export type Read = { readonly type: 'read' } & BroadcastMessage<string>

export type ZgAsyncMessage = ClassifierMessage<Readings> | Read

export function messages(is: Fields, { n, f }: Setting): readonly MessageSchema<ZgAsyncMessage>[] {
  const group = is.oneOf(...Group.root(n - f, n).innerPaths())
  return [
    ...classifierMessages(is, group, is.perPeer(is.nullable(is.peers))),
    is.message('read', broadcastFields(is, group)),
  ]
}

export function slot(message: ZgAsyncMessage): string {
  return message.type === 'read'
    ? `read/${message.payload.length}/${broadcastSlot(message)}`
    : classifierSlot(message)
}
