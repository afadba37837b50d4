import type { Behavior } from '#core'
import type { FaleiroMessage } from './messages.js'

/** A peer that retransmits tells no lie. */
export const resend: Behavior<FaleiroMessage> = {
  name: 'resend',
  summary: 'Sends each message twice, as a peer that retransmits would',
  benign: true,
  options: {},
  create: () => ({ outgoing: (envelope) => [envelope, envelope] }),
}
