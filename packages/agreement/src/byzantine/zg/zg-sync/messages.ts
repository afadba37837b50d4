import type { Fields, MessageOf } from '#core'
import { gradecastMessage } from '#gradecast'

// The values travel with their origins, since a peer can deliver a set with a value that it has never seen.
export const messages = (is: Fields) =>
  [gradecastMessage(is, 'estimate', is.list(is.object({ origin: is.peer, value: is.value }), is.n))] as const

export type ZgSyncMessage = MessageOf<typeof messages>
