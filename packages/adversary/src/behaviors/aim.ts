// The options with which most built-in behaviours choose the messages that they touch.
import type { BehaviorContext, Envelope, Options } from '#core'

export const aimOptions = {
  to: { kind: 'peers', summary: 'only messages to these peers' },
  types: { kind: 'types', summary: 'only messages of these types' },
  chance: { kind: 'chance', summary: 'the share of those messages that it touches', default: 1 },
} as const

type Aimed = Pick<BehaviorContext, 'random'> & { readonly options: Options<typeof aimOptions> }

export function isAimedAt({ options, random }: Aimed, { to, message }: Envelope): boolean {
  return (
    options.to?.includes(to) !== false &&
    options.types?.includes(message.type) !== false &&
    random.chance(options.chance)
  )
}
