import type { Fields, MessageOf } from '#core'
import * as oneShot from '../faleiro/messages.js'

export const messages = (is: Fields) =>
  [is.message('forward', { value: is.value }), ...oneShot.messages(is)] as const

export type FaleiroGlaMessage = MessageOf<typeof messages>

export function slot(message: FaleiroGlaMessage): string | null {
  return message.type === 'forward' ? null : oneShot.slot(message)
}
