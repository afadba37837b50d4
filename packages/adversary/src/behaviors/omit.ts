import { defineBehavior } from '#core'
import { aimOptions, isAimedAt } from './aim.js'

export const omit = defineBehavior({
  name: 'omit',
  summary: 'Drops messages, by receiver or type; with no options, half of them at random',
  options: {
    ...aimOptions,
    chance: {
      kind: 'chance',
      summary: 'the share that it drops; by default, all that `to` or `types` picks',
    },
    from: { kind: 'peers', summary: 'peers whose messages it ignores' },
  },
  create({ options, random }) {
    const { to, types, from, chance = to || types ? 1 : from ? 0 : 0.5 } = options
    const aim = { random, options: { to, types, chance } }
    return {
      outgoing: (envelope) => (isAimedAt(aim, envelope) ? [] : [envelope]),
      incoming: from && ((envelope) => (from.includes(envelope.from) ? [] : [envelope])),
    }
  },
})
