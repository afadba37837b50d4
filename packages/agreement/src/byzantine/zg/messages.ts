import { broadcastFields, type BroadcastMessage, broadcastSlot } from '#broadcast'
import type { Field, Fields, MessageSchema, PeerId, PeerSet } from '#core'
import type { Json } from '#lattice'

// A set of origins stands for their values, since reliable broadcast gives each origin one value everywhere.
// A group is named by its path, whose length is the round.

export interface Write<Proof> {
  readonly group: string
  readonly origins: PeerSet
  /** In a lower group, what the writer read in the round before. */
  readonly proof: Proof | null
}

/** What an ack is for: one peer's turn in one round, with the digest of the origins that it wrote there. */
export interface Subject {
  readonly requester: PeerId
  readonly group: string
  readonly write: string
}

export type Ack =
  | ({ readonly type: 'write-ack' } & Subject)
  | ({ readonly type: 'read-ack'; readonly origins: PeerSet } & Subject)
  | ({ readonly type: 'write-back-ack'; readonly origins: PeerSet } & Subject)

/** All the messages but `read`, which each variant sends in its own way. */
export type ClassifierMessage<Proof> =
  | ({ readonly type: 'disclosure' } & BroadcastMessage<Json>)
  | ({ readonly type: 'write' } & BroadcastMessage<Write<Proof>>)
  | { readonly type: 'write-back'; readonly group: string; readonly origins: PeerSet }
  | Ack

export function classifierMessages<Proof>(
  is: Fields,
  group: Field<string>,
  proof: Field<Proof>,
): readonly MessageSchema<ClassifierMessage<Proof>>[] {
  const write = is.object({ group, origins: is.peers, proof: is.nullable(proof) })
  const subject = { requester: is.peer, group, write: is.digest }
  return [
    is.message('disclosure', broadcastFields(is, is.value)),
    is.message('write', broadcastFields(is, write)),
    is.message('write-ack', subject),
    is.message('read-ack', { ...subject, origins: is.peers }),
    is.message('write-back', { group, origins: is.peers }),
    is.message('write-back-ack', { ...subject, origins: is.peers }),
  ]
}

export function classifierSlot(message: ClassifierMessage<unknown>): string {
  switch (message.type) {
    case 'disclosure':
      return `disclosure/${broadcastSlot(message)}`
    case 'write':
      return `write/${message.payload.group.length}/${broadcastSlot(message)}`
    case 'write-back':
      return `write-back/${message.group.length}`
    // However often a peer asks, it gets one ack of each type in a round.
    case 'write-ack':
    case 'read-ack':
    case 'write-back-ack':
      return `${message.type}/${message.group.length}/${message.requester}`
  }
}
