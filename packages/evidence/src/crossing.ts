import { equalData, type PeerId, type Proof, type Said } from '#core'
import { Chain } from './chain.js'
import { evidenceLimits } from './limits.js'
import { rules } from './rules/index.js'

interface SignerRecord {
  readonly slots: Map<string, Said>
  /** By instance. */
  readonly chains: Map<number, Chain>
}

/** Finds pairs that convict among the well-formed statements of one cluster and protocol: one for each signer. */
export class Crossing {
  readonly #records = new Map<PeerId, SignerRecord | 'convicted'>()

  constructor(private readonly slotsPerSigner: number = evidenceLimits.slotsPerSigner) {}

  see(said: Said): Proof | undefined {
    const record = this.#records.get(said.from) ?? { slots: new Map(), chains: new Map() }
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

  #rivalInSlot(said: Said, { slots }: SignerRecord): Said | undefined {
    const { instance, epoch, slot } = said.statement
    if (slot === null) return undefined
    const key = `${instance}/${epoch}/${slot}`
    const earlier = slots.get(key)
    if (earlier === said) return undefined
    if (earlier?.authentic) {
      return !equalData(earlier.message, said.message) && said.authentic ? earlier : undefined
    }
    slots.set(key, said)
    if (slots.size > this.slotsPerSigner) {
      const [oldest = key] = slots.keys()
      slots.delete(oldest)
    }
    return undefined
  }

  #rivalInChain(said: Said, { chains }: SignerRecord): Said | undefined {
    const { protocol, instance, message } = said.statement
    const rule = rules.get(protocol)?.chain
    if (rule?.kind !== message.type) return undefined
    const chain = chains.get(instance) ?? new Chain(rule, this.slotsPerSigner)
    chains.set(instance, chain)
    return chain.add(said)
  }
}
