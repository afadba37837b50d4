// Reliable broadcast by itself. Each peer broadcasts its proposal, and each delivery is a decision.
import { broadcastFields, broadcastSlot, type BroadcastMessage, ReliableBroadcast } from '#broadcast'
import { defineProtocol, Step } from '#core'
import type { Json } from '#lattice'
import { consistency, deliveriesIn, undelivered, validity } from './properties.js'

type Message = { readonly type: 'broadcast' } & BroadcastMessage<Json>

export default defineProtocol<Message>({
  id: 'bracha',
  summary: 'Reliable broadcast of one value from each peer',
  paper: 'Bracha, "Asynchronous Byzantine Agreement Protocols"',
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  messages: (is) => [is.message('broadcast', broadcastFields(is, is.value))],
  slot: broadcastSlot,
  create({ n, f, self, admits }) {
    const broadcast = new ReliableBroadcast<Json>({ n, f, self, admits })
    const wrap = (message: BroadcastMessage<Json>): Message => ({ type: 'broadcast', ...message })
    function follow(inner: ReturnType<typeof broadcast.broadcast>): Step<Message> {
      const step = new Step<Message>()
      for (const { origin, payload: value } of step.nest(inner, wrap))
        step.decide({ value, parts: [{ origin, value }] })
      return step
    }
    return {
      propose: (value) => follow(broadcast.broadcast(value)),
      receive: (from, message) => follow(broadcast.receive(from, message)),
      relink: (peer) =>
        broadcast.standing().reduce((step, message) => step.send(peer, wrap(message)), new Step<Message>()),
    }
  },
  properties: () => [
    consistency,
    validity,
    {
      name: 'totality',
      liveness: true,
      violations: (history) => undelivered(history, deliveriesIn(history)),
    },
  ],
})
