// What a TypeScript user may and may not write in a behaviour. It is only compiled.
import type { Scenario } from 'hasse'
import { defineBehavior, type ProtocolMessage } from 'hasse/adversary'

const typed = defineBehavior({
  name: 'typed',
  protocol: 'wts',
  options: { by: { kind: 'duration', summary: 'how long', default: '5ms' } },
  create: ({ options, send }) => ({
    outgoing(envelope) {
      const { to, message } = envelope
      // @ts-expect-error: only some messages have origins
      void message.origins
      // @ts-expect-error: wts has no such message
      send(to, { type: 'vouch' })
      // @ts-expect-error: no such option is declared
      void options.until
      if (message.type === 'request') send(to, { ...message, attempt: message.attempt + 1 })
      if (message.type !== 'ack') return [envelope]
      return [{ ...envelope, message: { ...message, type: 'nack', origins: [] }, delay: options.by }]
    },
  }),
})

const own = defineBehavior<{ readonly type: 'view'; readonly origins: readonly number[] }>({
  name: 'own',
  create: () => ({ outgoing: (envelope) => (envelope.message.origins.includes(0) ? [] : [envelope]) }),
})

export const scenario: Scenario = { peers: [{ name: 'a', behavior: [typed, { use: own }] }] }
export const filler: ProtocolMessage<'gac'> = { type: 'pass', round: 1 }
