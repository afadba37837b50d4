import { defineStrategy, remembering } from './strategy.js'

/** A link that has been down for this many periods lets go of what it holds. */
const LONGEST_OUTAGE = 8

export const flicker = defineStrategy({
  name: 'flicker',
  summary: 'Takes each one-way link down and up again at random, so that old messages arrive in bursts',
  periodic: true,
  options: {
    every: { kind: 'duration', summary: 'how long the links stay as they are', default: '100ms' },
    chance: { kind: 'chance', summary: 'the share of links that are down', default: 0.5 },
  },
  create({ peers, options, chosen }) {
    const every = Math.max(1, options.every)
    /** By sender and receiver, whether the link is down. */
    const outagesIn = remembering((period: number) => {
      const random = chosen(String(period), period * every)
      return peers.map(() => peers.map(() => random.chance(options.chance)))
    })
    return ({ from, to, now }) => {
      const present = Math.floor(now / every)
      let period = present
      while (period < present + LONGEST_OUTAGE && outagesIn(period)[from]?.[to]) period++
      return period === present ? undefined : period * every - now
    }
  },
})
