import {
  type AnyMessage,
  defineBehavior,
  encodeStatement,
  isList,
  isRecord,
  Packet,
  type Part,
  type Signed,
} from '#core'
import { aimOptions, isAimedAt } from './aim.js'

function holdsSignature(data: unknown): boolean {
  return isRecord(data) && (data.signature instanceof Uint8Array || Object.values(data).some(holdsSignature))
}

export const forge = defineBehavior({
  name: 'forge',
  summary: 'Speaks in other peers’ names, and shortens, pads or falsifies the certificates in its messages',
  options: {
    ...aimOptions,
    limit: { kind: 'count', summary: 'how many statements it sends in others’ names', default: 20 },
  },
  create(context) {
    const { self, peers, n, random } = context
    const others = peers.filter((peer) => peer !== self)
    let left = context.options.limit

    /** A rival to what the victim may have said, so that believing it would also convict the victim. */
    function impersonation(message: AnyMessage, victim: string, instance?: number): Signed {
      const rival = context.rewrite(message, ({ data, lattice }) => (lattice ? lattice.example(n + 1) : data))
      const { statement, signed } = context.sign(rival, instance)
      return { bytes: encodeStatement({ ...statement, signer: victim }), signature: signed.signature }
    }

    const tricks: readonly ((part: Part) => unknown)[] = [
      ({ data }) => (isList(data) && data.some(holdsSignature) ? data.slice(1) : data),
      ({ data }) => (isList(data) && data.some(holdsSignature) ? data.map(() => data[0]) : data),
      ({ role, data }) => (role === 'bytes' ? random.bytes(64) : data),
      ({ role, path, data }) => (role === 'peer' && path.at(-1) === 'signer' ? (Number(data) + 1) % n : data),
      ({ role, data }) => {
        const nested = role === 'signed' ? context.open(data as Signed) : undefined
        if (nested === undefined) return data
        return impersonation(nested.message, nested.statement.signer, nested.statement.instance)
      },
    ]

    return {
      outgoing(envelope) {
        if (!isAimedAt(context, envelope)) return [envelope]
        const { to, message, instance } = envelope
        if (left-- > 0)
          context.sendRaw(to, Packet.fromSigned(impersonation(message, random.pick(others), instance)).bytes)
        return [{ ...envelope, message: context.rewrite(message, random.pick(tricks)) }]
      },
    }
  },
})
