import { ARGUMENT_BYTES, jsonUpTo } from '#agreement/shared/procedures/arguments'
import type { Fields, Message, MessageOf } from '#core'

/** An update with its object's name, or null for a no-op. */
export const commandBody = jsonUpTo(2 * ARGUMENT_BYTES)

/** Never sent on its own. It is the statement that the signature in a member of the agreed set covers. */
export const messages = (is: Fields) =>
  [is.message('object-command', { seq: is.count, stamp: is.count, body: commandBody })] as const

export type Command = MessageOf<typeof messages>

export function isCommand(message: Message): message is Command {
  return message.type === 'object-command'
}
