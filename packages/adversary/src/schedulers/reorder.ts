import { defineStrategy, holdOf, holdOptions } from './strategy.js'

export const reorder = defineStrategy({
  name: 'reorder',
  summary: 'Holds single messages back at random; on a link that keeps order, those behind them wait too',
  options: {
    ...holdOptions,
    chance: { kind: 'chance', summary: 'the share of messages that it holds', default: 0.3 },
  },
  create({ options, chosen }) {
    const random = chosen('messages')
    return () => (random.chance(options.chance) ? holdOf(options, random) : undefined)
  },
})
