import { type Behavior, byzantineQuorum, digestOf, type Envelope, itemAt } from '#core'
import { headerOf } from './archive.js'
import { EMPTY_LANE, rankOf } from '#evidence/gsbs/index'
import type { GsbsMessage } from './messages.js'

/** `forged` gives a well-formed payload that differs from the one given. */
export function attacks<P>(forged: (payload: P) => P): readonly Behavior<GsbsMessage<P>>[] {
  const saying = (
    envelope: Envelope<GsbsMessage<P>>,
    message: GsbsMessage<P>,
  ): Envelope<GsbsMessage<P>>[] => [{ ...envelope, message }]
  return [
    {
      name: 'rival-batches',
      summary: 'gives a bare quorum its batch and the others a rival, and vouches to each for what it got',
      create({ self, peers, n, f }) {
        const lane = peers.indexOf(self)
        const misled = peers.filter((peer) => peer !== self).slice(byzantineQuorum(n, f) - 1)
        let rivalHash = EMPTY_LANE.hash
        return {
          outgoing(envelope) {
            const { to, message } = envelope
            if (!misled.includes(to)) return [envelope]
            if (message.type === 'vouch' && message.lane === lane)
              return saying(envelope, { ...message, hash: rivalHash })
            if (message.type !== 'batch') return [envelope]
            const { height, basis } = message
            const payload = forged(message.payload)
            const parent = itemAt(basis.cut, lane).hash
            rivalHash = headerOf(lane, height, { parent, clock: rankOf(basis.cut), payload }).hash
            return saying(envelope, { ...message, payload })
          },
        }
      },
    },
    {
      name: 'rival-vouches',
      summary: 'vouches for each batch, and for one that does not exist',
      create: () => ({
        outgoing(envelope) {
          const { message } = envelope
          if (message.type !== 'vouch') return [envelope]
          return [envelope, ...saying(envelope, { ...message, hash: digestOf(message.hash) })]
        },
      }),
    },
    {
      name: 'withhold-batches',
      summary: 'gives its batches to a bare quorum only, and answers fetches with forgeries',
      create({ self, peers, n, f }) {
        const starved = peers.filter((peer) => peer !== self).slice(byzantineQuorum(n, f) - 1)
        return {
          outgoing(envelope) {
            const { to, message } = envelope
            if (message.type === 'batch' && starved.includes(to)) return []
            if (message.type !== 'supply') return [envelope]
            const batches = message.batches.map((batch) => ({ ...batch, payload: forged(batch.payload) }))
            return saying(envelope, { ...message, batches })
          },
        }
      },
    },
    {
      name: 'lone-certificate',
      summary: 'lets one peer alone complete the certificates of its batches, and accepts nothing',
      create({ self, peers, n, f }) {
        const told = peers.filter((peer) => peer !== self).slice(0, byzantineQuorum(n, f) - 1)
        return {
          outgoing(envelope) {
            const { to, message } = envelope
            const passes =
              message.type === 'batch' ? told.includes(to) : message.type === 'vouch' && to === told[0]
            return passes ? [envelope] : []
          },
        }
      },
    },
    {
      name: 'split-accepts',
      summary: 'also accepts each lane of its cut by itself, so that its accepts are no chain',
      create: () => ({
        outgoing(envelope) {
          const { message } = envelope
          if (message.type !== 'accept') return [envelope]
          const lone = message.cut.flatMap(({ height }, lane) => {
            const cut = message.cut.map((tip, other) => (other === lane ? tip : EMPTY_LANE))
            return height > 0 ? saying(envelope, { type: 'accept', cut }) : []
          })
          return [...lone, envelope]
        },
      }),
    },
    {
      name: 'forge-basis',
      summary:
        'seals its batches on a made-up decision far in the future, certified by itself many times over',
      create: (context) => ({
        outgoing(envelope) {
          const { message } = envelope
          if (message.type !== 'batch') return [envelope]
          const victim = (context.peers.indexOf(context.self) + 1) % context.n
          const cut = message.basis.cut.with(victim, { ...EMPTY_LANE, height: 2 ** 40 })
          const { endorsement } = context.sign({ type: 'accept', cut })
          return saying(envelope, {
            ...message,
            basis: { cut, certificate: context.peers.map(() => endorsement) },
          })
        },
      }),
    },
  ]
}
