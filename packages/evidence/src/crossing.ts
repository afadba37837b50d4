import { equalData, Packet, type PeerId, type Proof, type Reader, type Said } from '#core'
import { Chain } from './chain.js'
import { evidenceLimits } from './limits.js'
import { rules } from './rules/index.js'

interface SignerRecord {
  readonly slots: Map<string, Said>
  /** Older slots, as packets that share buffers, which takes a fraction of the memory. */
  readonly packed: Map<string, Uint8Array>
  /** By instance, and by epoch where the chain ends with that. */
  readonly chains: Map<string, Chain>
}

const PACKED_AT_ONCE = 2048

function pack(slots: ReadonlyMap<string, Said>, packed: Map<string, Uint8Array>): void {
  const packets = [...slots].map(([key, { signed }]) => ({ key, bytes: Packet.fromSigned(signed).bytes }))
  const buffer = new Uint8Array(packets.reduce((sum, { bytes }) => sum + bytes.length, 0))
  let offset = 0
  for (const { key, bytes } of packets) {
    buffer.set(bytes, offset)
    packed.set(key, buffer.subarray(offset, (offset += bytes.length)))
  }
}

function forgetOldest(slots: Map<string, unknown>, kept: number): void {
  if (slots.size <= kept) return
  for (const key of slots.keys()) if (slots.size <= kept || !slots.delete(key)) return
}

/** Finds pairs that convict among the well-formed statements of one cluster and protocol: one for each signer. */
export class Crossing {
  readonly #records = new Map<PeerId, SignerRecord | 'convicted'>()

  /** With a reader to open them again, it keeps old statements as bytes. */
  constructor(
    private readonly slotsPerSigner: number = evidenceLimits.slotsPerSigner,
    private readonly reader?: Reader,
  ) {}

  see(said: Said): Proof | undefined {
    const record = this.#records.get(said.from) ?? { slots: new Map(), packed: new Map(), chains: new Map() }
    if (record === 'convicted') return undefined
    this.#records.set(said.from, record)
    const rival = this.#rivalInSlot(said, record)
    const earlier = rival ?? this.#rivalInChain(said, record)
    if (earlier === undefined) return undefined
    this.#records.set(said.from, 'convicted')
    return {
      kind: rival ? 'equivocation' : 'incomparable',
      accused: said.statement.signer,
      statements: [earlier.signed, said.signed],
    }
  }

  #rivalInSlot(said: Said, { slots, packed }: SignerRecord): Said | undefined {
    const { instance, epoch, slot } = said.statement
    if (slot === null) return undefined
    const key = `${instance}/${epoch}/${slot}`
    const earlier = slots.get(key) ?? this.#unpack(packed.get(key))
    if (earlier === said) return undefined
    if (earlier?.authentic) {
      return !equalData(earlier.message, said.message) && said.authentic ? earlier : undefined
    }
    slots.set(key, said)
    if (this.reader && slots.size >= PACKED_AT_ONCE) {
      pack(slots, packed)
      slots.clear()
      forgetOldest(packed, this.slotsPerSigner)
    } else forgetOldest(slots, this.slotsPerSigner)
    return undefined
  }

  #unpack(bytes: Uint8Array | undefined): Said | undefined {
    const said = bytes && this.reader?.inspect(Packet.fromBytes(bytes))
    return typeof said === 'string' ? undefined : said
  }

  #rivalInChain(said: Said, { chains }: SignerRecord): Said | undefined {
    const { protocol, instance, epoch, message } = said.statement
    const rule = rules.get(protocol)?.chain
    if (rule?.kind !== message.type) return undefined
    const key = `${instance}/${rule.endsWithEpoch ? epoch : ''}`
    const chain = chains.get(key) ?? new Chain(rule, this.slotsPerSigner)
    chains.set(key, chain)
    if (!this.reader || chain.length < PACKED_AT_ONCE) return chain.add(said)
    // Its bytes may be a slice of a pool, all of which they would keep alive.
    return chain.add(this.#unpack(new Uint8Array(Packet.fromSigned(said.signed).bytes)) ?? said)
  }
}
