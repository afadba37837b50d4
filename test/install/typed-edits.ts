// A plugin may edit its copy of a message in place. It is only compiled.
import type { Scenario } from 'hasse'
import {
  type Behavior,
  defineBehavior,
  type Envelope,
  type Hooks,
  type ProtocolMessage,
} from 'hasse/adversary'
import { peerSet } from 'hasse/protocol'

const anyProtocol = defineBehavior({
  name: 'any',
  create: ({ lattice }) => ({
    outgoing(envelope) {
      const { message } = envelope
      message.value = lattice.bottom
      delete message.origins
      return [envelope]
    },
  }),
})

const builtIn = defineBehavior({
  name: 'built-in',
  protocol: 'wts',
  create: ({ send }) => ({
    incoming(envelope) {
      const { from, message } = envelope
      if (message.type !== 'request') return [envelope]
      message.attempt++
      message.origins.push(0)
      // @ts-expect-error: an edit keeps the field's type
      message.attempt = 'first'
      // @ts-expect-error: a request has no such field
      message.value = 1
      send(from, message)
      send(from, { ...message, origins: peerSet([0]) })
      return [envelope, { ...envelope, message: { ...message, origins: peerSet([1]) } }]
    },
  }),
})

const values = defineBehavior({
  name: 'values',
  protocol: 'faleiro',
  create: ({ lattice }) => ({
    outgoing(envelope) {
      const { message } = envelope
      if ('value' in message) message.value = lattice.join(message.value, lattice.bottom)
      return [envelope]
    },
  }),
})

type View = {
  readonly type: 'view'
  readonly parts: readonly { readonly origin: number; readonly proof: Uint8Array }[]
}

const hooks: Hooks<View> = {
  outgoing(envelope) {
    for (const part of envelope.message.parts) [part.origin, part.proof] = [0, new Uint8Array()]
    return [envelope]
  },
}
const own: Behavior<View> = defineBehavior<View>({ name: 'own', create: () => hooks })

function blank(envelope: Envelope): Envelope[] {
  envelope.message.value = null
  return [envelope]
}
const relay = <M extends { readonly type: string }>(): Hooks<M> => ({ outgoing: (envelope) => [envelope] })
void relay
const keep = (envelope: Envelope<ProtocolMessage<'wts'>>) => [envelope]

export const scenario: Scenario = {
  peers: [
    { name: 'a', behavior: [anyProtocol, builtIn, values, own] },
    { name: 'b', behavior: defineBehavior({ name: 'blank', create: () => ({ outgoing: blank }) }) },
    {
      name: 'c',
      behavior: defineBehavior({ name: 'keep', protocol: 'wts', create: () => ({ outgoing: keep }) }),
    },
  ],
}
