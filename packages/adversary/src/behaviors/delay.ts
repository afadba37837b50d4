import { defineBehavior } from '#core'
import { aimOptions, isAimedAt } from './aim.js'

export const delay = defineBehavior({
  name: 'delay',
  summary: 'Holds its messages back, which also lets later ones overtake them',
  options: {
    ...aimOptions,
    by: { kind: 'duration', summary: 'how long it holds each', default: '100ms' },
    jitter: { kind: 'duration', summary: 'up to this much more, at random', default: 0 },
  },
  create(context) {
    const { options, random } = context
    return {
      outgoing: (envelope) => [
        isAimedAt(context, envelope)
          ? { ...envelope, delay: options.by + options.jitter * random.next() }
          : envelope,
      ],
    }
  },
})
