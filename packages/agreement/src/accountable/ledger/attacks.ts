// Attacks on `a1la` and `rala`.
import { type Behavior, defineBehavior, encodeStatement, type Signed } from '#core'
import { ackOf, entryOf } from '#evidence'
import type { LedgerMessage } from './messages.js'

const after = { kind: 'duration', summary: 'it follows the protocol until then', default: 0 } as const

const fork = defineBehavior<LedgerMessage, { after: typeof after }>({
  name: 'fork',
  summary: 'A replica that acks every proposal, however stale or incomparable, and passes nothing on',
  options: { after },
  create(context) {
    const hasTurned = (): boolean => context.now() >= context.options.after
    return {
      incoming(envelope) {
        const { from, message, instance } = envelope
        if (message.type !== 'proposal' || !hasTurned()) return [envelope]
        const entries = message.ledger.flatMap((signed) => context.open(signed) ?? [])
        const ack = ackOf(entries.map(({ statement }) => entryOf(statement)))
        // The peer within first sees the proposal, and then moves the key on to the period that the ack needs.
        context.after(0, () => context.after(0, () => context.send(from, ack, instance)))
        return [envelope]
      },
      outgoing: (envelope) => (hasTurned() && envelope.message.type !== 'proposal' ? [] : [envelope]),
    }
  },
})

const forgeLedger = defineBehavior<LedgerMessage>({
  name: 'forge-ledger',
  summary: 'Slips into its proposals and nacks a value in the name of the peer that it writes to',
  create: (context) => ({
    outgoing(envelope) {
      const { to, message, instance } = envelope
      if (message.type !== 'proposal' && message.type !== 'nack') return [envelope]
      const value = context.lattice.example(2 * context.n)
      const { statement, signed } = context.sign({ type: 'value', index: 0, value }, instance)
      const forged = { bytes: encodeStatement({ ...statement, signer: to }), signature: signed.signature }
      return [{ ...envelope, message: { ...message, ledger: [...message.ledger, forged] } }]
    },
  }),
})

const falseDecision = defineBehavior<LedgerMessage>({
  name: 'false-decision',
  summary: 'Announces its decisions with one ack in place of a majority, repeated to look like many',
  create: (context) => ({
    outgoing(envelope) {
      const { message } = envelope
      if (message.type !== 'decision') return [envelope]
      const repeat = context.random.chance(0.5)
      const certificates = message.certificates.map((certificate) => {
        const first = certificate.acks.slice(0, 1)
        return { ...certificate, acks: repeat ? certificate.acks.flatMap(() => first) : first }
      })
      return [{ ...envelope, message: { ...message, certificates } }]
    },
  }),
})

const frame = defineBehavior<LedgerMessage>({
  name: 'frame',
  summary:
    'Accuses correct peers with their own real statements, and with copies whose signatures it has spoilt',
  create(context) {
    const previous = new Map<string, Signed>()
    let left = 4 * context.n
    return {
      incoming(envelope) {
        const { from: accused, signed, instance } = envelope
        if (signed === undefined || context.accomplices.includes(accused) || left-- <= 0) return [envelope]
        const pair = [previous.get(accused) ?? signed, signed]
        const spoilt = { ...signed, signature: signed.signature.toReversed() }
        const charge = context.random.pick([
          { kind: 'equivocation', statements: pair },
          { kind: 'incomparable', statements: pair },
          { kind: 'invalid-content', statements: [signed] },
          { kind: 'invalid-content', statements: [spoilt] },
        ])
        previous.set(accused, signed)
        context.send(context.peers, { type: 'accusation', accused, ...charge }, instance)
        return [envelope]
      },
    }
  },
})

export const attacks: readonly Behavior<LedgerMessage>[] = [fork, forgeLedger, falseDecision, frame]
