// The edge: the one place where bytes from other peers are decoded, validated and authenticated.
import * as v from 'valibot'
import { sha256, toHex } from '#crypto'
import type { Cluster } from './cluster.js'
import { decode, EncodingError } from './encoding.js'
import { Fields, type MessageSchema } from './fields.js'
import { limits } from './limits.js'
import type { Packet } from './packet.js'
import type { PeerId } from './roster.js'
import { Said } from './said.js'
import { decodeStatement, type Message, type Signed, type Statement } from './statement.js'

/** Why bytes were refused. Each but the first is charged to the peer that sent them. */
export type Refusal =
  | 'other-epoch'
  | 'malformed-packet'
  | 'malformed-statement'
  | 'wrong-context'
  | 'unknown-instance'
  | 'wrong-signer'
  | 'malformed-message'
  | 'wrong-slot'
  | 'bad-signature'

/** A signature is bounded here, because a protocol may keep a statement before it checks it. */
const frame = v.strictTuple([
  v.instance(Uint8Array),
  v.custom<Uint8Array>((data) => data instanceof Uint8Array && data.length <= limits.signatureBytes),
])

function orUndefined<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof EncodingError) return undefined
    throw error
  }
}

/** The statement and signature in a packet, neither of them checked. */
export function unframe({ bytes: framed }: Packet): Signed | undefined {
  const data = framed.length > limits.packetBytes ? undefined : orUndefined(() => decode(framed))
  return v.is(frame, data) ? { bytes: data[0], signature: data[1] } : undefined
}

/** What it returns depends on the bytes and the cluster alone, so simulated peers share one reader. */
export class Reader {
  readonly #readings = new WeakMap<Packet, Said | Refusal>()
  readonly #validSignatures = new Set<string>()
  #schemas: ReadonlyMap<string, MessageSchema> | undefined

  constructor(readonly cluster: Cluster) {}

  /** By type of message. */
  get schemas(): ReadonlyMap<string, MessageSchema> {
    const { protocol, setting } = this.cluster
    return (this.#schemas ??= new Map(
      protocol.messages(new Fields(setting.n, setting.lattice), setting).map((s) => [s.messageType, s]),
    ))
  }

  /** Reads what came over the link from a peer, who must be its signer. */
  read(from: PeerId, packet: Packet): Said | Refusal {
    const reading = this.inspect(packet)
    return typeof reading === 'string' || reading.from === from ? reading : 'wrong-signer'
  }

  /** Reads a packet, whoever signed it. */
  inspect(packet: Packet): Said | Refusal {
    if (packet.said && (this.cluster.trustsPeers || packet.planted))
      return this.#isOfOtherEpoch(packet.said.statement) ? 'other-epoch' : packet.said
    let reading = this.#readings.get(packet)
    if (reading === undefined) {
      const signed = unframe(packet)
      reading = signed ? this.#parse(signed) : 'malformed-packet'
      if (typeof reading !== 'string' && !this.cluster.protocol.defersSignature?.(reading.message)) {
        if (!reading.authentic) reading = 'bad-signature'
      }
      this.#readings.set(packet, reading)
    }
    return reading
  }

  /** What an onlooker such as a scheduler may know of a packet. */
  messageIn(packet: Packet): Message | undefined {
    const said = packet.said ?? this.inspect(packet)
    return typeof said === 'string' ? undefined : said.message
  }

  /** Reads a statement that came inside a message. */
  open(signed: Signed): Said | Refusal {
    const reading = this.#parse(signed)
    return typeof reading === 'string' || reading.authentic ? reading : 'bad-signature'
  }

  fits(message: Message): boolean {
    const schema = this.schemas.get(message.type)
    return schema !== undefined && v.is(schema, message)
  }

  verify(signer: PeerId, period: number, { bytes, signature }: Signed): boolean {
    const verifier = this.cluster.verifiers[signer]
    if (verifier === undefined || signature.length > limits.signatureBytes) return false
    if (this.cluster.trustsPeers) return verifier.verify(bytes, signature, period)
    const key = `${signer}/${period}/${toHex(sha256(bytes))}/${toHex(signature)}`
    if (this.#validSignatures.has(key)) return true
    if (!verifier.verify(bytes, signature, period)) return false
    if (this.#validSignatures.size >= limits.cachedSignatures) this.#validSignatures.clear()
    this.#validSignatures.add(key)
    return true
  }

  #parse(signed: Signed): Said | Refusal {
    const statement = orUndefined(() => decodeStatement(signed.bytes))
    if (statement === undefined) return 'malformed-statement'
    if (this.#isOfOtherEpoch(statement)) return 'other-epoch'
    const signer = this.cluster.setting.members.findIndex(({ name }) => name === statement.signer)
    if (signer < 0) return 'wrong-signer'
    return (
      this.#refusalOf(statement) ??
      new Said(signer, statement, signed, () => this.verify(signer, statement.period, signed))
    )
  }

  #isOfOtherEpoch({ epoch }: Statement): boolean {
    return epoch !== (this.cluster.epoch ?? epoch)
  }

  #refusalOf(statement: Statement): Refusal | undefined {
    const { id, protocol, instances } = this.cluster
    const { message } = statement
    if (statement.cluster !== id || statement.protocol !== protocol.id) return 'wrong-context'
    if (statement.instance >= instances) return 'unknown-instance'
    if (!this.fits(message)) return 'malformed-message'
    if (statement.epoch !== (protocol.epoch?.(message) ?? 0)) return 'wrong-context'
    // Otherwise a liar could put each of two rival messages in a slot of its own.
    return statement.slot === protocol.slot(message) ? undefined : 'wrong-slot'
  }
}
