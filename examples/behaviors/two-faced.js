// Tells p1 another value than it tells the others.
//
//   hasse run --behavior p4=examples/behaviors/two-faced.js
export default {
  name: 'two-faced',
  create: () => ({
    outgoing(envelope) {
      const { to, message } = envelope
      if (to === 'p1' && message.phase === 'send') message.payload = ['poison']
      return [envelope]
    },
  }),
}
