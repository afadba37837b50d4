// Turns its acks to some peers into late nacks. Naming the protocol gives the messages their types.
import { defineBehavior } from 'hasse/adversary'

export default defineBehavior({
  name: 'grudge',
  protocol: 'wts',
  options: {
    against: { kind: 'peers', summary: 'whom it nacks', default: ['p1'] },
    sulk: { kind: 'duration', summary: 'how long it waits first', default: '5ms' },
  },
  create: ({ options, peers }) => ({
    outgoing(envelope) {
      const { to, message } = envelope
      if (message.type !== 'ack' || !options.against.includes(to)) return [envelope]
      const origins = peers.map((_, position) => position)
      return [{ ...envelope, message: { ...message, type: 'nack', origins }, delay: options.sulk }]
    },
  }),
})
