// What a replica of the store can be made to do.
import { attacks as onGsbs } from '#agreement/accountable/gsbs/index'
import { type Behavior, digestOf } from '#core'
import { payloadOf, type StoreMessage } from '#store'

const inherited = onGsbs<Uint8Array>((payload) =>
  payloadOf([JSON.stringify({ type: 'set', name: 'forged', op: 'add', value: digestOf(payload) })]),
)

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

export const storeAttacks: readonly Behavior<StoreMessage>[] = [...inherited, equivocate]
