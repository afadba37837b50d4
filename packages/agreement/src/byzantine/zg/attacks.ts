import { type Behavior, digestOf, everyPeer } from '#core'
import { Group } from '../../shared/classifier-tree.js'
import type { ClassifierMessage } from './messages.js'
import { type AnyRead, type VariantOf, isOwnRequest, type Sent, smugglers } from './smugglers.js'

function hollowAcks<Proof, Read extends AnyRead>(): Behavior<Sent<Proof, Read>> {
  return {
    name: 'hollow-acks',
    summary: 'Tells every reader that nothing has been written',
    options: {},
    create: () => ({
      outgoing(envelope) {
        const message: ClassifierMessage<Proof> | AnyRead = envelope.message
        if (message.type !== 'read-ack' && message.type !== 'write-back-ack') return [envelope]
        return [{ ...envelope, message: { ...message, origins: [] } }]
      },
    }),
  }
}

function undisclosedValues<Proof, Read extends AnyRead>(): Behavior<Sent<Proof, Read>> {
  return {
    name: 'undisclosed-values',
    summary: 'Never discloses its value, yet names it in its acks and in a write to a group of every round',
    options: {},
    create(context) {
      const { n, f, peers } = context
      const self = peers.indexOf(context.self)
      const origins = everyPeer(n)
      return {
        start() {
          for (let group = Group.root(n - f, n); !group.isLeaf; group = group.upper) {
            const payload = { group: group.path, origins, proof: null }
            context.send(peers, { type: 'write', phase: 'send', origin: self, payload })
          }
        },
        outgoing(envelope) {
          const message: ClassifierMessage<Proof> | AnyRead = envelope.message
          if (isOwnRequest(envelope, self)) return []
          if (message.type !== 'read-ack' && message.type !== 'write-back-ack') return [envelope]
          return [{ ...envelope, message: { ...message, origins } }]
        },
      }
    },
  }
}

function fairWeather<Proof, Read extends AnyRead>(): Behavior<Sent<Proof, Read>> {
  return {
    name: 'fair-weather',
    summary: 'Helps all but one peer through the first round, and nobody after it, when that peer is needed',
    options: {},
    create({ peers, self, accomplices, agreed }) {
      const correct = peers.filter((peer) => peer !== self && !accomplices.includes(peer))
      const [victim] = agreed('victim').shuffled(correct)
      return {
        outgoing(envelope) {
          const message: ClassifierMessage<Proof> | AnyRead = envelope.message
          const subject = message.type === 'write' ? message.payload : message
          return envelope.to === victim || ('group' in subject && subject.group !== '') ? [] : [envelope]
        },
      }
    },
  }
}

function strayAcks<Proof, Read extends AnyRead>(): Behavior<Sent<Proof, Read>> {
  return {
    name: 'stray-acks',
    summary: 'Names another write in each of its acks',
    options: {},
    create: () => ({
      outgoing(envelope) {
        const message: ClassifierMessage<Proof> | AnyRead = envelope.message
        if (message.type !== 'write-ack' && message.type !== 'read-ack' && message.type !== 'write-back-ack')
          return [envelope]
        return [{ ...envelope, message: { ...message, write: digestOf(message.write) } }]
      },
    }),
  }
}

export function classifierAttacks<Proof, Read extends AnyRead>(
  variantOf: VariantOf<Proof, Read>,
): Behavior<Sent<Proof, Read>>[] {
  return [...smugglers(variantOf), hollowAcks(), undisclosedValues(), fairWeather(), strayAcks()]
}
