// The store's protocol: gsbs, carrying this replica's lane of commands.
import { gsbsCarrying, gsbsLimits } from '#agreement/accountable/gsbs/index'
import { digestOf, type Protocol } from '#core'
import type { Lane } from './lane.js'
import { payloadOf } from './payload.js'

export function storeProtocol(lane: Lane): Protocol {
  const protocol = gsbsCarrying<Uint8Array>({
    payload: (is) => is.bytes(gsbsLimits.payloadBytes),
    cargo(_, archive) {
      lane.events.opened(archive)
      return lane
    },
    forged: (payload) =>
      payloadOf([JSON.stringify({ type: 'set', name: 'forged', op: 'add', value: digestOf(payload) })]),
  })
  const { attacks = [] } = protocol
  const lies = attacks.filter(({ name }) => name === 'rival-batches' || name === 'rival-vouches')
  // The general behaviour of this name swaps lattice values, and a batch of commands holds none.
  const equivocate: (typeof attacks)[number] = {
    name: 'equivocate',
    summary: 'signs rival batches and rival vouches',
    create(context) {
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
  return { ...protocol, attacks: [...attacks, equivocate] }
}
