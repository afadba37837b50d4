import type { Fields, MessageOf } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'
import { viewField } from '../view.js'

/** The round trips of one classifier, in order. `raise` is the second write, which only those who go up make. */
export const phases = ['write', 'read', 'raise'] as const
export type Phase = (typeof phases)[number]

export const messages = (is: Fields) => {
  const group = is.text(treeDepth(0, is.n))
  const view = viewField(is)
  return [
    is.message('input', { value: is.value }),
    is.message('write', { group, view }),
    is.message('read', { group }),
    is.message('raise', { group, view }),
    // The view is the join of all that the sender has had written in the group.
    is.message('ack', { asker: is.peer, phase: is.oneOf(...phases), group, view }),
  ] as const
}

export type AsyncLaMessage = MessageOf<typeof messages>
export type Request = Extract<AsyncLaMessage, { type: Phase }>
export type Ack = Extract<AsyncLaMessage, { type: 'ack' }>

/** A peer is in one group at each level, and no peer is answered twice for one phase of a level. */
export function slot(message: AsyncLaMessage): string {
  if (message.type === 'input') return 'input'
  const level = message.group.length
  return message.type === 'ack'
    ? `ack/${message.asker}/${level}/${message.phase}`
    : `${message.type}/${level}`
}
