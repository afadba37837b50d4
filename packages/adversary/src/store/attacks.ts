// What a replica of the store can be made to do.
import { attacks as onGsbs } from '#agreement/accountable/gsbs/index'
import { type Behavior, digestOf } from '#core'
import { payloadOf, type StoreMessage } from '#store'
import { laneAttacks } from './lanes.js'

// They pass on whatever they do not know, the store's own messages included.
const inherited = onGsbs<Uint8Array>((payload) =>
  payloadOf([JSON.stringify({ type: 'set', name: 'forged', op: 'add', value: digestOf(payload) })]),
) as readonly Behavior<StoreMessage>[]

/** The general behaviour of this name swaps lattice values, and a batch of commands holds none. */
const equivocate: Behavior<StoreMessage> = {
  name: 'equivocate',
  summary: 'signs rival batches and rival vouches',
  create(context) {
    const lies = inherited.filter(({ name }) => name === 'rival-batches' || name === 'rival-vouches')
    const hooks = lies.map((lie) => lie.create(context))
    return {
      outgoing: (envelope) =>
        hooks.reduce(
          (envelopes, hook) => envelopes.flatMap((each) => hook.outgoing?.(each) ?? each),
          [envelope],
        ),
    }
  },
}

const falseStanding: Behavior<StoreMessage> = {
  name: 'false-standing',
  summary: 'answers a read’s probe with heights of zero, or with heights that will never be decided',
  create: ({ random }) => ({
    outgoing(envelope) {
      const { message } = envelope
      if (message.type !== 'standing') return [envelope]
      const height = random.pick([0, 2 ** 40])
      return [{ ...envelope, message: { ...message, heights: message.heights.map(() => height) } }]
    },
  }),
}

export const storeAttacks: readonly Behavior<StoreMessage>[] = [
  ...inherited,
  equivocate,
  falseStanding,
  ...laneAttacks,
]
