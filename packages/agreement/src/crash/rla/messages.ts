import type { Fields, MessageOf } from '#core'

/** Peers that may reconfigure. Each has one change pending at most, and a round asks a join of every subset. */
export const MAX_OPERATORS = 10

export const messages = (is: Fields) => {
  const configuration = is.object({ added: is.peers, removed: is.peers })
  const committed = is.object({ value: is.value, configuration })
  const knowledge = { committed, candidate: is.value, pending: is.list(configuration, MAX_OPERATORS) }
  return [
    is.message('request', { round: is.count, ...knowledge }),
    is.message('response', { round: is.count, ...knowledge }),
    is.message('commit', { committed }),
  ] as const
}

export type RlaMessage = MessageOf<typeof messages>
export type Knowledge = Omit<Extract<RlaMessage, { type: 'request' }>, 'type' | 'round'>
export type State = Knowledge['committed']

export function slot(message: RlaMessage): string | null {
  return message.type === 'request' ? `request/${message.round}` : null
}
