import { type AnyMessage, defineBehavior, encode, Packet } from '#core'
import { aimOptions, isAimedAt } from './aim.js'

/** CBOR that is costly to a careless decoder: deep nesting, a list of 2^32−1 items, and a string with no end. */
const TRAPS = [new Uint8Array(4096).fill(0x81), Uint8Array.of(0x9a, 255, 255, 255, 255), Uint8Array.of(0x5f)]
const MISFITS = [null, -1, 0.5, 2 ** 53, 'x', [], [[]], {}, true, new Uint8Array(1)]

export const garbage = defineBehavior({
  name: 'garbage',
  summary: 'Puts noise, damaged packets and validly signed nonsense before its real messages',
  options: {
    ...aimOptions,
    limit: { kind: 'count', summary: 'how many pieces it sends in all', default: 200 },
  },
  create(context) {
    const { random } = context
    let left = context.options.limit

    function damaged(message: AnyMessage, instance?: number): Uint8Array {
      const bytes = Uint8Array.from(Packet.fromSigned(context.sign(message, instance).signed).bytes)
      const at = random.int(0, bytes.length - 1)
      return random.chance(0.5) ? bytes.subarray(0, at) : bytes.with(at, (bytes[at] ?? 0) ^ 1)
    }

    function nonsense(message: AnyMessage): AnyMessage {
      const key = random.pick([...Object.keys(message).sort(), 'surplus'])
      return { ...message, [key]: key === 'type' ? 'constructor' : random.pick(MISFITS) }
    }

    return {
      outgoing(envelope) {
        if (left === 0 || !isAimedAt(context, envelope)) return [envelope]
        left--
        const { to, message, instance } = envelope
        random.pick([
          () => context.sendRaw(to, random.bytes(random.int(0, 200))),
          () => context.sendRaw(to, random.pick(TRAPS)),
          () => context.sendRaw(to, encode([random.bytes(40), random.bytes(64)])),
          () => context.sendRaw(to, damaged(message, instance)),
          () => context.send(to, nonsense(message), instance),
          () => context.send(to, message, 2 ** 40),
        ])()
        return [envelope]
      },
    }
  },
})
