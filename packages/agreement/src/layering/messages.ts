import type { Fields, Message, MessageOf } from '#core'
import { ARGUMENT_BYTES, jsonUpTo } from '../procedures/arguments.js'

/** Never sent on its own: signed, it is a member of the set that the peers agree on. A no-op has a null body. */
export const messages = (is: Fields) =>
  [
    is.message('object-command', { seq: is.count, stamp: is.count, body: jsonUpTo(2 * ARGUMENT_BYTES) }),
  ] as const

export type SignedCommand = MessageOf<typeof messages>

export function isCommand(message: Message): message is SignedCommand {
  return message.type === 'object-command'
}
