import type { Fields, MessageOf } from '#core'
import { segmentsField } from '../../shared/procedures/segments.js'

export const messages = (is: Fields) => {
  /** What each peer stores for the snapshot. */
  const record = is.object({
    value: is.value,
    updates: is.count,
    scans: is.count,
    /** The join of the scan inside its last update, and how many scans each peer had begun before that one. */
    scanned: is.value,
    scansSeen: is.perPeer(is.count),
  })
  const view = segmentsField(is, record)
  const changes = is.object({ entered: is.peers, joined: is.peers, left: is.peers })
  return [
    is.message('enter', {}),
    is.message('enter-echo', { newcomer: is.peer, changes, view, hasJoined: is.flag }),
    is.message('join', {}),
    is.message('join-echo', { peer: is.peer }),
    is.message('leave', {}),
    is.message('leave-echo', { peer: is.peer }),
    is.message('collect-query', { request: is.count }),
    is.message('collect-reply', { request: is.count, view }),
    is.message('store', { request: is.count, view }),
    is.message('store-ack', { request: is.count }),
    is.message('store-echo', { view }),
  ] as const
}

export type ChurnMessage = MessageOf<typeof messages>
export type EnterEcho = Extract<ChurnMessage, { type: 'enter-echo' }>
export type View = EnterEcho['view']
export type Stored = NonNullable<View[number]>['value']

export function slot(message: ChurnMessage): string | null {
  return message.type === 'collect-query' || message.type === 'store' ? `request/${message.request}` : null
}
