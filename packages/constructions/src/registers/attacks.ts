// Liars that misuse their own registers. Each envelope here is a write.
import { type Behavior, type BehaviorContext, defineBehavior, digestOf, isRecord, type Signed } from '#core'
import type { SignedEntries } from './entries.js'
import type { Content, ContentOf, Payload } from './messages.js'

function rivalOf(payload: Payload, n: number): Payload {
  if ('senders' in payload) return { senders: payload.senders.slice(1) }
  if ('entries' in payload) return { entries: payload.entries.map(() => null) }
  const { value } = payload
  return {
    value: isRecord(value) && typeof value.to === 'number' ? { ...value, to: (value.to + 1) % n } : [value],
  }
}

const lingering = {
  delay: { kind: 'duration', default: '60ms', summary: 'how long the first write stays' },
} as const

const doubleSend = defineBehavior<Content, typeof lingering>({
  name: 'double-send',
  summary: 'Replaces each message that it broadcasts with a rival, and declares that one ready too',
  options: lingering,
  create: (context) => ({
    outgoing(envelope) {
      const { message } = envelope
      if (message.type !== 'send') return [envelope]
      const payload = rivalOf(message.payload, context.n)
      const place = {
        origin: context.peers.indexOf(context.self),
        channel: message.channel,
        index: message.index,
      }
      const later: Content[] = [
        { ...message, payload },
        { type: 'ready', ...place, digest: digestOf(payload) },
      ]
      return [
        envelope,
        ...later.map((rival) => ({ ...envelope, message: rival, delay: context.options.delay })),
      ]
    },
  }),
})

const retract = defineBehavior<Content, typeof lingering>({
  name: 'retract',
  summary: 'Shows a delivery or a saved snapshot for a while, and then spoils its proof',
  options: lingering,
  create: ({ options: { delay } }) => ({
    outgoing(envelope) {
      const { message } = envelope
      if (message.type === 'saved')
        return [envelope, { ...envelope, delay, message: { ...message, proof: message.proof.slice(0, 1) } }]
      if (message.type !== 'deliver') return [envelope]
      const delivery = { ...message.delivery, certificate: message.delivery.certificate.slice(1) }
      return [envelope, { ...envelope, delay, message: { ...message, delivery } }]
    },
  }),
})

/** A behaviour that edits every array of entries that its peer writes. */
function editingEntries(
  name: string,
  summary: string,
  editor: (context: BehaviorContext<Content>) => (entry: Signed, owner: number) => Signed | null,
): Behavior<Content> {
  return {
    name,
    summary,
    options: {},
    create(context) {
      const edit = editor(context)
      const edited = (entries: SignedEntries): SignedEntries =>
        entries.map((entry, owner) => entry && edit(entry, owner))
      return {
        outgoing(envelope) {
          const { message } = envelope
          if (message.type === 'collected')
            return [{ ...envelope, message: { ...message, entries: edited(message.entries) } }]
          if (message.type !== 'send' || !('entries' in message.payload)) return [envelope]
          return [
            { ...envelope, message: { ...message, payload: { entries: edited(message.payload.entries) } } },
          ]
        },
      }
    },
  }
}

/** Signs a new version of the peer's own entry wherever it appears. */
function forgingOwnEntry(
  name: string,
  summary: string,
  forge: (entry: ContentOf<'entry'>, count: number) => ContentOf<'entry'>,
): Behavior<Content> {
  return editingEntries(name, summary, (context) => {
    let count = 0
    return (entry) => {
      const said = context.open(entry)
      if (said?.statement.signer !== context.self || said.message.type !== 'entry') return entry
      return context.sign(forge(said.message, ++count)).signed
    }
  })
}

const cherryPick = editingEntries(
  'cherry-pick',
  'Passes on later updates without those of the first correct peer',
  ({ peers, self, accomplices }) => {
    const victim = peers.findIndex((peer) => peer !== self && !accomplices.includes(peer))
    return (entry, owner) => (owner === victim ? null : entry)
  },
)

const twinEntries = forgingOwnEntry(
  'twin-entries',
  'Signs another value under one number each time',
  (entry, count) => ({
    ...entry,
    value: count,
  }),
)

const dropPayment = forgingOwnEntry(
  'drop-payment',
  'Takes back all its payments when it makes a second',
  (entry) => (entry.seq > 1 ? { ...entry, deliveries: [] } : entry),
)

const overdraw = defineBehavior<Content>({
  name: 'overdraw',
  summary: 'Pays a hundred times what it has checked that it owns',
  options: {},
  create: () => ({
    outgoing(envelope) {
      const { message } = envelope
      const value = message.type === 'send' && 'value' in message.payload ? message.payload.value : null
      if (message.type !== 'send' || !isRecord(value) || typeof value.amount !== 'number') return [envelope]
      return [
        {
          ...envelope,
          message: { ...message, payload: { value: { ...value, amount: 100 * value.amount } } },
        },
      ]
    },
  }),
})

export const broadcastAttacks = [doubleSend, retract]
export const snapshotAttacks = [...broadcastAttacks, cherryPick, twinEntries]
export const transferAttacks = [...snapshotAttacks, dropPayment, overdraw]
