// What a behaviour hands back is checked at once, so that its mistake is an error and never a quiet pass.
import {
  type AnyMessage,
  type Cluster,
  type Hooks,
  type Input,
  isRecord,
  limits,
  type Packet,
  type PeerId,
  printable,
  quoted,
  suggestion,
} from '#core'
import { adversaryLimits } from './limits.js'

const HOOKS: readonly string[] = ['start', 'outgoing', 'incoming', 'input', 'told'] satisfies (keyof Hooks)[]

/** What a hook did after an `await` would belong to no event of the run. */
export function synchronous<T>(result: T): T {
  if (!(result instanceof Promise)) return result
  // Left unhandled, a rejection would end the process before this error could be reported.
  result.catch(() => undefined)
  throw new TypeError('a behaviour must not be async; wait with context.after')
}

export function checkedHooks(hooks: unknown): Hooks {
  if (hooks === undefined) return {}
  if (!isRecord(hooks)) throw new TypeError('create must return an object of hooks, such as { outgoing }')
  const stranger = Object.keys(hooks).find((key) => !HOOKS.includes(key) && typeof hooks[key] === 'function')
  if (stranger === undefined) return hooks
  throw new TypeError(`there is no hook ${quoted(stranger)}; ${suggestion(stranger, HOOKS)}`)
}

export function checkMessage(message: unknown): asserts message is AnyMessage {
  if (!isRecord(message) || typeof message.type !== 'string') {
    throw new TypeError(`a message is an object whose type is a string, not ${quoted(message)}`)
  }
}

/** With its value in canonical form, which the peer takes for granted. */
export function checkedInput(input: unknown, { setting, instances }: Cluster): Input {
  const { type, instance, value, operation } = isRecord(input) ? input : ({} as Record<string, unknown>)
  if (type === 'invoke' && isRecord(operation) && typeof operation.op === 'string') return input as Input
  if (
    type === 'propose' &&
    Number.isInteger(instance) &&
    Number(instance) >= 0 &&
    Number(instance) < instances
  )
    return { type, instance: Number(instance), value: setting.lattice.parse(value) }
  throw new TypeError(
    `an input is { type: "propose", instance, value } with an instance below ${instances}, ` +
      `or { type: "invoke", operation }, not ${quoted(input)}`,
  )
}

export function checkedWait(milliseconds: unknown): number {
  if (typeof milliseconds === 'number' && Number.isFinite(milliseconds))
    return Math.min(Math.max(0, milliseconds), adversaryLimits.waitMs)
  const found = typeof milliseconds === 'number' ? milliseconds : quoted(milliseconds)
  throw new TypeError(`a delay is a finite number of milliseconds, not ${found}`)
}

export function checkedPacket(packet: Packet): Packet {
  if (packet.bytes.length <= limits.packetBytes) return packet
  throw new RangeError(`a link carries at most ${limits.packetBytes} bytes at once`)
}

export function idOf(names: readonly string[], name: string | undefined): PeerId {
  const id = names.indexOf(name ?? '')
  if (id < 0) throw new RangeError(`${quoted(name)} is no peer; the peers are ${printable(names.join(', '))}`)
  return id
}
