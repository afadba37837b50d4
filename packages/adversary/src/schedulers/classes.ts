import { defineStrategy, holdOf, holdOptions, remembering } from './strategy.js'

/** Longer text is a digest or a value, which would put each message in a class of its own. */
const WORD_LENGTH = 32

export const classes = defineStrategy({
  name: 'classes',
  summary: 'Sorts messages by some of their sender, receiver, type and fields, and holds whole classes back',
  options: {
    ...holdOptions,
    chance: { kind: 'chance', summary: 'the share of classes that it holds', default: 0.3 },
  },
  create({ options, chosen }) {
    const matters = remembering((trait) => chosen(`trait/${trait}`).chance(0.6))
    const holdFor = remembering((label) => {
      const random = chosen(`class/${label}`)
      return random.chance(options.chance) ? holdOf(options, random) : undefined
    })
    return ({ from, to, message = {} }) => {
      let label = `${matters('sender') ? from : ''}/${matters('receiver') ? to : ''}`
      // Sorted, since a decoded message has its fields in another order than one that was never encoded.
      for (const trait of Object.keys(message).sort()) {
        const value: unknown = message[trait as keyof typeof message]
        const isSmall =
          typeof value === 'number' || (typeof value === 'string' && value.length <= WORD_LENGTH)
        if (isSmall && matters(trait)) label += `/${value}`
      }
      return holdFor(label)
    }
  },
})
