import { type AnyMessage, everyPeer } from '#core'
import { defineStrategy, holdOf, holdOptions, remembering } from './strategy.js'

export const subsets = defineStrategy({
  name: 'subsets',
  summary:
    'Makes each peer hear the liars and a different set of others first; a relayed message counts as its origin’s',
  options: {
    ...holdOptions,
    steady: { kind: 'flag', summary: 'whether the subsets stay the same in every phase', default: false },
    late: { kind: 'count', summary: 'how many peers each hears late; by default, f' },
  },
  create({ peers, f, liars, options, chosen }) {
    /** By peer that the listener hears late. */
    const holdsFor = everyPeer(peers.length).map((listener) =>
      remembering((phase) => {
        const random = chosen(`${listener}/${phase}`)
        const others = random.shuffled(
          everyPeer(peers.length).filter((peer) => peer !== listener && !liars.includes(peer)),
        )
        return new Map(others.slice(0, options.late ?? f).map((peer) => [peer, holdOf(options, random)]))
      }),
    )
    return ({ from, to, message }) => {
      const { type, round, origin } = (message ?? {}) as Partial<AnyMessage>
      const phase = options.steady ? '' : `${type ?? ''}/${typeof round === 'number' ? round : ''}`
      return holdsFor[to]?.(phase).get(typeof origin === 'number' ? origin : from)
    }
  },
})
