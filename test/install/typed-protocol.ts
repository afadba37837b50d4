// The ways in which a TypeScript user may describe a protocol. It is only compiled.
import { defineBehavior } from 'hasse/adversary'
import {
  type Context,
  defineProtocol,
  defineSynchronous,
  type Fields,
  type Machine,
  type MessageOf,
  type Protocol,
  Step,
} from 'hasse/protocol'

const model = { summary: 'A test', faultModel: 'crash', resilience: 2, lifetime: 'one-shot' } as const

export const inline = defineProtocol({
  ...model,
  id: 'inline',
  timing: 'asynchronous',
  options: { tries: { kind: 'count', summary: 'how often it asks', default: 1 } },
  messages: (is) => [
    is.message('ask', { attempt: is.count, value: is.value }),
    is.message('ack', { attempt: is.count }),
    is.message('nack', { origins: is.peers }),
  ],
  slot: (message) => (message.type === 'nack' ? null : `${message.type}/${message.attempt}`),
  create: ({ options }) => ({
    propose: (value) => new Step().send('all', { type: 'ask', attempt: options.tries, value }),
    receive(from, message) {
      // @ts-expect-error: only a nack has origins
      void message.origins
      const step = new Step()
      if (message.type === 'ask') step.send(from, { type: 'ack', attempt: message.attempt })
      return step
    },
  }),
})

const messages = (is: Fields) => [
  is.message('ask', { value: is.value }),
  is.message('ack', { attempt: is.count }),
  is.message('nack', { origins: is.peers }),
]
type Own = MessageOf<typeof messages>

export const typedSteps = defineProtocol({
  ...model,
  id: 'typed-steps',
  timing: 'asynchronous',
  messages,
  slot: (message) => (message.type === 'ack' ? `ack/${message.attempt}` : null),
  create: () => ({
    receive(from, message) {
      const step = new Step<Own>()
      // @ts-expect-error: there is no such message
      step.send(from, { type: 'vouch' })
      return message.type === 'ask' ? step.decide({ value: message.value }) : step
    },
  }),
})

export const mistyped = () =>
  defineProtocol({
    ...model,
    id: 'mistyped',
    timing: 'asynchronous',
    messages,
    slot: () => null,
    // @ts-expect-error: its steps send another protocol's messages
    create: () => ({ receive: () => new Step<{ type: 'vouch' }>() }),
  })

function create({ self }: Context<Own>): Machine<Own> {
  return { receive: () => new Step<Own>().send(self, { type: 'ack', attempt: 0 }) }
}
const descriptor = {
  ...model,
  id: 'apart',
  timing: 'asynchronous',
  messages,
  slot: () => null,
  create,
} as const
export const apart: Protocol<Own> = defineProtocol(descriptor)
const mute = defineBehavior<Own>({ name: 'mute', create: () => ({ outgoing: () => [] }) })
export const attacked = defineProtocol({ ...descriptor, attacks: [mute] })
export const explicit = defineProtocol<Own>(descriptor)

export const rounds = defineSynchronous({
  ...model,
  id: 'rounds',
  messages: (is) => [
    is.message('ask', { round: is.count, value: is.value }),
    is.message('ack', { round: is.count, attempt: is.count }),
    is.message('nack', { round: is.count, origins: is.peers }),
  ],
  slot: (message) => (message.type === 'ack' ? `ack/${message.attempt}` : null),
  create: () => ({
    finished: false,
    propose: () => undefined,
    open: (round) => new Step().send('all', { type: 'ack', round, attempt: 0 }),
    close: () => new Step(),
  }),
})
