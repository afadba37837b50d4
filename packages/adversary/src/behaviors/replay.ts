import { defineBehavior, Packet } from '#core'
import { aimOptions, isAimedAt } from './aim.js'
import { Memory } from './memory.js'

export const replay = defineBehavior({
  name: 'replay',
  summary: 'Sends old messages again: its own, and those of others, both as they were signed and as its own',
  options: {
    ...aimOptions,
    limit: { kind: 'count', summary: 'how many it sends in all', default: 200 },
  },
  create(context) {
    const { options, random } = context
    const memory = new Memory(random)
    let left = options.limit
    return {
      incoming: memory.keep,
      outgoing(envelope) {
        const old =
          left > 0 && memory.recall(({ message }) => options.types?.includes(message.type) !== false)
        if (old && isAimedAt(context, { ...envelope, message: old.message })) {
          left--
          if (old.signed && random.chance(0.2))
            context.sendRaw(envelope.to, Packet.fromSigned(old.signed).bytes)
          else context.send(envelope.to, old.message, envelope.instance)
        }
        return memory.keep(envelope)
      },
    }
  },
})
