import { defineBehavior } from '#core'
import { adversaryLimits } from '../limits.js'
import { aimOptions, isAimedAt } from './aim.js'

export const duplicate = defineBehavior({
  name: 'duplicate',
  summary: 'Sends each message several times, in the hope of being counted as several peers',
  options: {
    ...aimOptions,
    times: { kind: 'count', summary: 'how many copies it adds; by default, n' },
    gap: { kind: 'duration', summary: 'the time between copies', default: 0 },
  },
  create(context) {
    const { times = context.n, gap } = context.options
    const length = 1 + Math.min(times, adversaryLimits.burst)
    return {
      outgoing: (envelope) =>
        isAimedAt(context, envelope)
          ? Array.from({ length }, (_, i) => ({ ...envelope, delay: i * gap }))
          : [envelope],
    }
  },
})
