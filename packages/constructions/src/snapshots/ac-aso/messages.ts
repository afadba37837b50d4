import { anyValue } from '#agreement/shared/procedures/arguments'
import type { Fields, MessageOf } from '#core'

export const messages = (is: Fields) =>
  [
    is.message('value', { writer: is.peer, tag: is.count, value: anyValue }),
    is.message('read-tag', { request: is.count }),
    is.message('read-ack', { request: is.count, tag: is.count }),
    is.message('write-tag', { request: is.count, tag: is.count }),
    is.message('echo-tag', { tag: is.count }),
    is.message('write-ack', { request: is.count }),
    is.message('good', { tag: is.count }),
  ] as const

export type AcAsoMessage = MessageOf<typeof messages>
export type Written = Extract<AcAsoMessage, { type: 'value' }>

/** Relays and answers have none, since a liar can ask twice and write twice. */
export function slot(message: AcAsoMessage): string | null {
  return message.type === 'read-tag' || message.type === 'write-tag' ? `request/${message.request}` : null
}
