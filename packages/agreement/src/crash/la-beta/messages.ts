import type { Fields, MessageOf } from '#core'
import { positionMessage } from '../la-alpha/messages.js'

export const messages = (is: Fields) =>
  [is.message('input', { round: is.count, value: is.value }), positionMessage(is, is.peers)] as const

export type BetaMessage = MessageOf<typeof messages>
