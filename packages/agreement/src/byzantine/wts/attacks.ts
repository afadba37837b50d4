import { type Behavior, defineBehavior, type Envelope, everyPeer, type Message, peerSet, union } from '#core'
import { type Reply, type Request, requestDigest, type WtsMessage } from './messages.js'

type Ack = Extract<Reply, { type: 'ack' }>

/** The fields with which a reply answers a request from this peer. */
export function addressOf(peers: readonly string[], proposer: string, request: Request): Omit<Ack, 'type'> {
  return { proposer: peers.indexOf(proposer), request: requestDigest(request) }
}

function isRequest(message: Message): message is Request {
  return message.type === 'request'
}

/** It makes only acks, so it serves any protocol that shares the deciding phase. */
export function falseAcks<M extends Message>(): Behavior<M | Ack> {
  return {
    name: 'false-acks',
    summary: 'Acks every request, whatever it has accepted, and does so n times over',
    options: {},
    create: (context) => ({
      incoming(envelope) {
        const { from, message } = envelope
        if (!isRequest(message)) return [envelope]
        const ack = { type: 'ack', ...addressOf(context.peers, from, message) } as const
        for (let i = 0; i < context.n; i++) context.send(from, ack)
        return []
      },
    }),
  }
}

const endlessNacks = defineBehavior<WtsMessage>({
  name: 'endless-nacks',
  summary: 'Nacks every request, first with nothing new and then with one more origin',
  options: {},
  create: (context) => ({
    incoming(envelope) {
      const { from, message } = envelope
      if (message.type !== 'request') return [envelope]
      const missing = everyPeer(context.n).filter((peer) => !message.origins.includes(peer))
      for (const origins of [message.origins, union(message.origins, missing.slice(0, 1))]) {
        context.send(from, { type: 'nack', ...addressOf(context.peers, from, message), origins })
      }
      return []
    },
  }),
})

const hastyRefinement = defineBehavior<WtsMessage>({
  name: 'hasty-refinement',
  summary:
    'Discloses a step late, and makes f proposers each add another liar while their first acks are on the way',
  options: {},
  create(context) {
    const { peers, n, self, accomplices } = context
    const liars = peerSet([self, ...accomplices].map((liar) => peers.indexOf(liar)))
    const correct = everyPeer(n).filter((peer) => !liars.includes(peer))
    // With the liars late, a victim's first two requests are known, and can be answered before they arrive.
    const first = { type: 'request', attempt: 0, origins: correct } as const
    const seconds = new Map(
      liars.map((liar, i) => [
        peers[correct[i] ?? liar],
        { ...first, attempt: 1, origins: union(correct, [liar]) },
      ]),
    )
    let withheld: Envelope<WtsMessage>[] | undefined = []
    return {
      outgoing(envelope) {
        if (envelope.message.type === 'request') return []
        withheld?.push(envelope)
        return withheld ? [] : [envelope]
      },
      incoming(envelope) {
        const { from, message } = envelope
        for (const late of withheld ?? []) context.send(late.to, late.message, late.instance)
        withheld = undefined
        const second = seconds.get(from)
        if (second && message.type === 'request')
          context.send(from, { type: 'ack', ...addressOf(peers, from, second) })
        if (second && message.type === 'disclosure' && message.phase === 'ready')
          context.send(from, { type: 'nack', ...addressOf(peers, from, first), origins: second.origins })
        return message.type === 'request' ? [] : [envelope]
      },
    }
  },
})

const undisclosedValue = defineBehavior<WtsMessage>({
  name: 'undisclosed-value',
  summary: 'Never discloses its value, and names it in a request and in a nack of every request',
  options: {},
  create(context) {
    const { peers } = context
    const origins = [peers.indexOf(context.self)]
    return {
      start: () => context.send(peers, { type: 'request', attempt: 0, origins }),
      outgoing: (envelope) =>
        envelope.message.type === 'disclosure' && !origins.includes(envelope.message.origin)
          ? [envelope]
          : [],
      incoming(envelope) {
        const { from, message } = envelope
        if (message.type === 'request') {
          context.send(from, { type: 'nack', ...addressOf(peers, from, message), origins })
        }
        return [envelope]
      },
    }
  },
})

const inadmissibleValue = defineBehavior<WtsMessage>({
  name: 'inadmissible-value',
  summary: 'Discloses the join of many values, which is more than `admit` allows',
  options: {},
  create({ lattice, n, peers, self }) {
    const payload = everyPeer(n).reduce(
      (all, k) => lattice.join(all, lattice.example(n + 1 + k)),
      lattice.bottom,
    )
    return {
      outgoing(envelope) {
        const { message } = envelope
        const own = message.type === 'disclosure' && peers[message.origin] === self
        return [own ? { ...envelope, message: { ...message, payload } } : envelope]
      },
    }
  },
})

const splitBroadcast = defineBehavior<WtsMessage>({
  name: 'split-broadcast',
  summary:
    'Backs two values in its own broadcast and a false one in another’s, each phase to peers of its choice',
  options: {},
  create(context) {
    const { peers, n, lattice, random } = context
    const own = peers.indexOf(context.self)
    return {
      outgoing: (envelope) => (envelope.message.type === 'disclosure' ? [] : [envelope]),
      start() {
        for (const origin of [own, random.int(0, n - 1)]) {
          for (const to of peers) {
            const payload = lattice.example(n + random.int(1, 2))
            for (const phase of ['send', 'echo', 'ready'] as const) {
              const message = { type: 'disclosure', phase, origin, payload } as const
              for (let copies = random.pick([0, 1, 1, n]); copies > 0; copies--) context.send(to, message)
            }
          }
        }
      },
    }
  },
})

export const attacks = [
  falseAcks<WtsMessage>(),
  endlessNacks,
  hastyRefinement,
  undisclosedValue,
  inadmissibleValue,
  splitBroadcast,
]
