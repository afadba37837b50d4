// A liar that acks every proposal, whatever it has acked before, and asks for no acks of its own.
// It knows the messages of both `faleiro` and `wts`.
export default {
  name: 'yes-man',
  create: () => ({
    outgoing(envelope) {
      const { type } = envelope.message
      if (type === 'proposal' || type === 'request') return []
      if (type !== 'nack') return [envelope]
      const ack = { ...envelope.message, type: 'ack' }
      // In `wts`, only a nack lists origins.
      delete ack.origins
      return [{ ...envelope, message: ack }]
    },
  }),
}
