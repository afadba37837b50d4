import { equalData, type PeerId, type Proof, type Said } from '#core'
import { evidenceLimits } from './limits.js'

/** Finds equivocation among the statements of one cluster and protocol: one proof for each signer. */
export class Crossing {
  readonly #slots = new Map<PeerId, Map<string, Said> | 'convicted'>()

  constructor(private readonly slotsPerSigner: number = evidenceLimits.slotsPerSigner) {}

  see(said: Said): Proof | undefined {
    const { signer, instance, epoch, slot } = said.statement
    const slots = this.#slots.get(said.from) ?? new Map<string, Said>()
    if (slot === null || slots === 'convicted') return undefined
    const key = `${instance}/${epoch}/${slot}`
    const earlier = slots.get(key)
    if (earlier === said) return undefined
    if (earlier?.authentic) {
      if (equalData(earlier.message, said.message) || !said.authentic) return undefined
      this.#slots.set(said.from, 'convicted')
      return { kind: 'equivocation', accused: signer, statements: [earlier.signed, said.signed] }
    }
    this.#slots.set(said.from, slots.set(key, said))
    if (slots.size > this.slotsPerSigner) {
      const [oldest = key] = slots.keys()
      slots.delete(oldest)
    }
    return undefined
  }
}
