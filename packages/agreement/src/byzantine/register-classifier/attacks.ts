// Attacks on the registers and their `valid` predicate.
import { type Behavior, defineBehavior, everyPeer } from '#core'
import { Group } from '../../shared/classifier-tree.js'
import { maxReports, type RegisterMessage } from './messages.js'

const undisclosedValues = defineBehavior<RegisterMessage>({
  name: 'undisclosed-values',
  summary: 'Never discloses its value, yet names it in its reports and in a write to a group of every round',
  options: {},
  create(context) {
    const { n, f, peers } = context
    const self = peers.indexOf(context.self)
    const origins = everyPeer(n)
    return {
      start() {
        for (let group = Group.root(n - f, n); !group.isLeaf; group = group.upper) {
          const payload = { group: group.path, origins, collect: 1 }
          context.send(peers, { type: 'write', phase: 'send', origin: self, payload })
        }
      },
      outgoing(envelope) {
        const { message } = envelope
        if (!('origin' in message) || message.origin !== self) return [envelope]
        if (message.type !== 'report') return []
        return [{ ...envelope, message: { ...message, payload: { ...message.payload, writers: origins } } }]
      },
    }
  },
})

const falseGroup = defineBehavior<RegisterMessage>({
  name: 'false-group',
  summary: 'After round 1, writes to the sibling of its real group',
  options: {},
  create: ({ n, f, peers, self }) => ({
    outgoing(envelope) {
      const { message } = envelope
      if (message.type !== 'write' || peers[message.origin] !== self) return [envelope]
      const group = Group.root(n - f, n).find(message.payload.group)
      const sibling = group?.parent?.child(group.side === 'upper' ? 'lower' : 'upper')
      if (sibling === undefined) return [envelope]
      return [{ ...envelope, message: { ...message, payload: { ...message.payload, group: sibling.path } } }]
    },
  }),
})

const inflatedWrites = defineBehavior<RegisterMessage>({
  name: 'inflated-writes',
  summary: 'After round 1, writes every origin in place of the set that it has earned',
  options: {},
  create: ({ n, peers, self }) => ({
    outgoing(envelope) {
      const { message } = envelope
      if (message.type !== 'write' || peers[message.origin] !== self) return [envelope]
      if (message.payload.group === '') return [envelope]
      return [
        { ...envelope, message: { ...message, payload: { ...message.payload, origins: everyPeer(n) } } },
      ]
    },
  }),
})

const pliantReports = defineBehavior<RegisterMessage>({
  name: 'pliant-reports',
  summary: 'Repeats the reports of others as its own, so that any view of the registers has its support',
  options: {},
  create(context) {
    const { n, peers } = context
    const self = peers.indexOf(context.self)
    /** By instance and round. */
    const repeated = new Map<string, number>()
    return {
      outgoing: (envelope) =>
        envelope.message.type === 'report' && envelope.message.origin === self ? [] : [envelope],
      incoming(envelope) {
        const { message, instance } = envelope
        if (message.type !== 'report' || message.phase !== 'send') return [envelope]
        const key = `${instance}/${message.round}`
        const serial = repeated.get(key) ?? 0
        if (serial < maxReports(n)) {
          repeated.set(key, serial + 1)
          context.send(peers, { ...message, serial, origin: self }, instance)
        }
        return [envelope]
      },
    }
  },
})

export const attacks: readonly Behavior<RegisterMessage>[] = [
  undisclosedValues,
  falseGroup,
  inflatedWrites,
  pliantReports,
]
