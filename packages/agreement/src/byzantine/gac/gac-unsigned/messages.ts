import type { Fields, MessageOf } from '#core'
import { gradecastMessage } from '#gradecast'
import { claimFields } from '../messages.js'

export const messages = (is: Fields) =>
  [
    gradecastMessage(is, 'disclosure', is.value),
    gradecastMessage(is, 'claim', is.object(claimFields(is))),
  ] as const

export type UnsignedMessage = MessageOf<typeof messages>
