// What a replica of the store can be made to do.
import { attacks as onGsbs } from '#agreement/accountable/gsbs/index'
import { consensusAttacks } from '#agreement/consensus/index'
import { type Behavior, digestOf } from '#core'
import type { Cut } from '#evidence/gsbs/index'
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

const falseSeal: Behavior<StoreMessage> = {
  name: 'false-seal',
  summary:
    'seals an epoch below what it has accepted, or at heights that no batch has, and proposes to close it lower',
  create: ({ random }) => ({
    outgoing(envelope) {
      const { message } = envelope
      const moved = (cut: Cut, by: number): Cut =>
        cut.map((tip) => ({ ...tip, height: Math.max(0, tip.height + by) }))
      if (message.type === 'seal')
        return [
          { ...envelope, message: { ...message, cut: moved(message.cut, random.pick([-1, -1, 1000])) } },
        ]
      if (message.type !== 'proposal') return [envelope]
      const decision = { cut: moved(message.value.decision.cut, -1), certificate: [] }
      return [{ ...envelope, message: { ...message, value: { ...message.value, decision, tips: [] } } }]
    },
  }),
}

export const storeAttacks: readonly Behavior<StoreMessage>[] = [
  ...inherited,
  equivocate,
  falseStanding,
  ...laneAttacks,
  ...(consensusAttacks as readonly Behavior<StoreMessage>[]),
  falseSeal,
]
