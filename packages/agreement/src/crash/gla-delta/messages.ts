import * as v from 'valibot'
import { type Fields, limits, type MessageOf } from '#core'
import { instanceMessages } from '../gla-alpha/messages.js'
import { isOrdered } from './commands.js'

export const messages = (is: Fields) => {
  const command = is.object({ origin: is.peer, serial: is.count, value: is.value })
  // A burst of proposals makes one long list, so only the packet's own limits bound it.
  return instanceMessages(is, v.pipe(is.list(command, limits.items), v.check(isOrdered)))
}

export type GlaDeltaMessage = MessageOf<typeof messages>
