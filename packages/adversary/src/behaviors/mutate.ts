import { type AnyMessage, defineBehavior, type Envelope, equalData, type Part } from '#core'
import { Random } from '#lattice'
import { aimOptions, isAimedAt } from './aim.js'
import { Memory } from './memory.js'
import { variantsOf } from './variants.js'

export const mutate = defineBehavior({
  name: 'mutate',
  summary: 'Makes one small edit to a message, guided by its schema, and signs it afresh',
  options: {
    ...aimOptions,
    steady: { kind: 'flag', summary: 'whether messages of one type all get the same edit', default: false },
    also: { kind: 'flag', summary: 'whether the real message follows the edited one', default: false },
    limit: { kind: 'count', summary: 'how many messages it edits in all', default: 1000 },
  },
  create(context) {
    const { options } = context
    const memory = new Memory(context.random)
    const salt = context.random.int(0, 2 ** 30)
    let left = options.limit
    let last: { readonly real: AnyMessage; readonly edited: AnyMessage } | undefined

    /** In the order of their paths, which unlike the order of keys is the same however a message travelled. */
    function partsOf(message: AnyMessage): Part[] {
      const parts: Part[] = []
      context.rewrite(message, (part) => (parts.push(part), part.data))
      return parts.sort(
        (a, b) => Number(a.path.join() > b.path.join()) - Number(a.path.join() < b.path.join()),
      )
    }

    /** What another message held in a part of the same kind. */
    function borrowed({ role, path, data }: Part, random: Random): unknown {
      const isAlike = (part: Part): boolean =>
        part.role === role && (role === 'value' || role === 'digest' || part.path.at(-1) === path.at(-1))
      const source = memory.recall()
      const alike = source ? partsOf(source.message).filter(isAlike) : []
      return alike.length === 0 ? data : random.pick(alike).data
    }

    /** A message of another type with the fields that both have, such as an ack in place of a nack. */
    function recast(message: AnyMessage): AnyMessage {
      const overlaps = ({ message: other }: Envelope): boolean =>
        other.type !== message.type && Object.keys(other).some((key) => key !== 'type' && key in message)
      const model = memory.recall(overlaps)?.message ?? message
      const fields = Object.entries(model).map(([key, data]) => [key, message[key] ?? data] as const)
      return { ...Object.fromEntries(fields), type: model.type }
    }

    function edit(message: AnyMessage): AnyMessage {
      const random = options.steady ? new Random(salt, message.type) : context.random
      const parts = partsOf(message)
      if (parts.length === 0 || random.chance(0.15)) return recast(message)
      const part = random.pick(parts)
      const variants = variantsOf(context, part, random).filter((variant) => !equalData(variant, part.data))
      const variant =
        variants.length === 0 || random.chance(0.2) ? borrowed(part, random) : random.pick(variants)
      return context.rewrite(message, ({ role, path, data }) =>
        role === part.role && equalData(path, part.path) ? variant : data,
      )
    }

    return {
      incoming: memory.keep,
      outgoing(envelope) {
        memory.keep(envelope)
        if (left === 0 || !isAimedAt(context, envelope)) return [envelope]
        left--
        // The copies of a broadcast get one edit, since a lie needs a quorum as much as the truth does.
        if (!last || !equalData(last.real, envelope.message))
          last = { real: envelope.message, edited: edit(envelope.message) }
        const edited = { ...envelope, message: last.edited }
        return options.also ? [edited, envelope] : [edited]
      },
    }
  },
})
