import { type Behavior, everyPeer, type Filler } from '#core'
import { Splitter } from '#gradecast'
import type { SyncGlaMessage, TermInput } from './messages.js'

export const falseHistory: Behavior<SyncGlaMessage | Filler> = {
  name: 'false-history',
  summary: 'The first liar lets only some peers see its input, and the others then claim to have decided it',
  options: {},
  create(context) {
    const { n, f } = context
    const splitter = new Splitter<TermInput>(context, 'disclosure')
    const hides = splitter.self === splitter.liars[0]
    return {
      told: (_, data) => splitter.told(data),
      outgoing(envelope) {
        const { message } = envelope
        if (message.type !== 'disclosure') return [envelope]
        const entries = splitter.entriesFor(envelope, message, () => {
          const input = message.entries[0]?.payload
          if (input === undefined) return undefined
          if (hides) return { payload: input, aim: { votes: f + 1, favoured: splitter.correct.slice(0, 1) } }
          return {
            payload: { ...input, previous: input.previous && { ...input.previous, origins: everyPeer(n) } },
          }
        })
        return [{ ...envelope, message: { ...message, entries } }]
      },
    }
  },
}
