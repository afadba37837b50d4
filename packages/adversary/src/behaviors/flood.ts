import { type AnyMessage, defineBehavior } from '#core'
import { adversaryLimits } from '../limits.js'
import { Memory } from './memory.js'

export const flood = defineBehavior({
  name: 'flood',
  summary: 'Sends well-formed messages that are all new: later rounds, other digests, fresh values',
  options: {
    to: { kind: 'peers', summary: 'whom it floods; by default, all' },
    limit: { kind: 'count', summary: 'how many messages each of them gets in all', default: 1000 },
    burst: { kind: 'count', summary: 'how many it sends at once', default: 50 },
    every: { kind: 'duration', summary: 'the time between bursts', default: '5ms' },
  },
  create(context) {
    const { self, peers, n, lattice, random, options } = context
    const targets = options.to ?? peers.filter((peer) => peer !== self)
    const burst = Math.min(Math.max(1, options.burst), adversaryLimits.burst)
    const memory = new Memory(random)
    let sent = 0
    let begun = false

    /** Half keep their counters, since a schema may bound those, and a receiver may drop what is far ahead. */
    function renewed(message: AnyMessage): AnyMessage {
      const ahead = random.pick([0, 0, 1, sent])
      return context.rewrite(message, ({ role, data }) => {
        if (role === 'count') return Number(data) + ahead
        if (role === 'digest') return sent.toString(16).padStart(64, '0')
        if (role === 'peer') return random.int(0, n - 1)
        return role === 'value' ? lattice.example(n + sent) : data
      })
    }

    function pour(): void {
      for (const last = Math.min(options.limit, sent + burst); sent < last;) {
        sent++
        const model = memory.recall()
        if (model) context.send(targets, renewed(model.message), model.instance)
      }
      if (sent < options.limit) context.after(options.every, pour)
    }

    const learn: Memory['keep'] = (envelope) => {
      if (!begun) context.after(0, pour)
      begun = true
      return memory.keep(envelope)
    }
    return { incoming: learn, outgoing: learn }
  },
})
