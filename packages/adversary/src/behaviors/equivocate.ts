import { type AnyMessage, defineBehavior, type Envelope, equalData, type Signed } from '#core'
import type { Json } from '#lattice'
import { adversaryLimits } from '../limits.js'
import { everySecondCorrectPeer, rivalOf } from './rival.js'

export const equivocate = defineBehavior({
  name: 'equivocate',
  summary: 'Tells some peers its real value and the others a rival, wherever a message holds it',
  options: {
    value: { kind: 'value', summary: 'the rival; by default, an admissible value that nobody proposes' },
    to: { kind: 'peers', summary: 'who hears the rival; by default, every second correct peer' },
  },
  create(context) {
    const { self, lattice, options } = context
    const deceived = options.to ?? everySecondCorrectPeer(context)
    const rival = (value: Json): Json => options.value ?? rivalOf(context, value)
    /** By instance. */
    const proposals = new Map<number, Json[]>()
    /** A broadcast comes once for each receiver. */
    let last: { readonly original: Envelope; readonly twisted: AnyMessage } | undefined

    function twistValue(value: Json, own: readonly Json[]): Json {
      if (own.some((proposal) => equalData(proposal, value))) return rival(value)
      // Some protocols only ever send joins.
      const within = own.findLast((proposal) => lattice.size(proposal) > 0 && lattice.leq(proposal, value))
      return within === undefined ? value : lattice.join(value, rival(within))
    }

    function twist(message: AnyMessage, instance: number): AnyMessage {
      return context.rewrite(message, ({ role, data }) => {
        if (role === 'value') return twistValue(data as Json, proposals.get(instance) ?? [])
        const nested = role === 'signed' ? context.open(data as Signed) : undefined
        return nested?.statement.signer === self
          ? context.sign(twist(nested.message, instance), instance).signed
          : data
      })
    }

    return {
      input(input) {
        if (input.type === 'propose') {
          const all = [...(proposals.get(input.instance) ?? []), input.value]
          proposals.set(input.instance, all.slice(-adversaryLimits.remembered))
        }
        return [input]
      },
      outgoing(envelope) {
        const { to, message, instance = 0 } = envelope
        if (!deceived.includes(to)) return [envelope]
        if (last?.original.message !== message || last.original.instance !== envelope.instance) {
          last = { original: envelope, twisted: twist(message, instance) }
        }
        return [{ ...envelope, message: last.twisted }]
      },
    }
  },
})
