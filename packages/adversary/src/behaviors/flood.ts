import { type AnyMessage, defineBehavior } from '#core'
import { adversaryLimits } from '../limits.js'
import { Memory } from './memory.js'

export const flood = defineBehavior({
  name: 'flood',
  summary: 'Sends a stream of new messages: later rounds, other digests, fresh values',
  options: {
    to: { kind: 'peers', summary: 'whom it floods; by default, all' },
    limit: { kind: 'count', summary: 'how many messages each of them gets in all', default: 1000 },
    burst: { kind: 'count', summary: 'how many it sends at once', default: 50 },
    every: { kind: 'duration', summary: 'the time between bursts', default: '5ms' },
  },
  create(context) {
    const { self, peers, n, random, options } = context
    const targets = options.to ?? peers.filter((peer) => peer !== self)
    const burst = Math.min(Math.max(1, options.burst), adversaryLimits.burst)
    const memory = new Memory(random)
    let sent = 0
    let begun = false

    /**
     * One part is unlike any before, if the message has one that can be. The other counters stay near the truth,
     * since a receiver may drop what is far ahead.
     */
    function renewed(message: AnyMessage): AnyMessage {
      const places: string[] = []
      context.rewrite(message, ({ role, path, data }) => {
        if (role === 'count' || role === 'digest' || role === 'value') places.push(path.join())
        return data
      })
      const novel = places.length > 0 && random.pick(places.sort())
      const ahead = random.pick([0, 0, 1])
      return context.rewrite(message, ({ role, path, data, lattice }) => {
        if (role === 'count') return Number(data) + (path.join() === novel ? sent : ahead)
        if (role === 'digest') return sent.toString(16).padStart(64, '0')
        if (role === 'peer') return random.int(0, n - 1)
        return lattice ? lattice.example(n + sent) : data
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
