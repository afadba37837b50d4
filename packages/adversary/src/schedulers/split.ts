import { everyPeer } from '#core'
import { defineStrategy, remembering } from './strategy.js'

export const split = defineStrategy({
  name: 'split',
  summary: 'Splits the peers in two, heals the split, and splits them another way',
  periodic: true,
  options: {
    every: { kind: 'duration', summary: 'how long each split lasts', default: '100ms' },
    bridges: {
      kind: 'flag',
      summary: 'whether the liars reach both sides, or one peer if none lies',
      default: false,
    },
  },
  create({ peers, liars, options, chosen }) {
    const every = Math.max(1, options.every)
    /** By peer: −1 or 1, and 0 for a bridge. */
    const sidesIn = remembering((period: number) => {
      const random = chosen(String(period), period * every)
      const bridges = !options.bridges ? [] : liars.length > 0 ? liars : [random.int(0, peers.length - 1)]
      const parted = random.shuffled(everyPeer(peers.length).filter((peer) => !bridges.includes(peer)))
      return peers.map((_, peer) => (bridges.includes(peer) ? 0 : parted.indexOf(peer) % 2 === 0 ? 1 : -1))
    })
    return ({ from, to, now }) => {
      const period = Math.floor(now / every)
      const sides = sidesIn(period)
      return (sides[from] ?? 0) * (sides[to] ?? 0) < 0 ? (period + 1) * every - now : undefined
    }
  },
})
