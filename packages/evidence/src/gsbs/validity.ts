// What makes a gsbs message invalid on its face. Peers, auditors and clients all ask here, so they cannot disagree.
import { type Configuration, type Endorsement, equalData, itemAt, type PeerId } from '#core'
import { type CertifiedCut, type Cut, genesis } from './cut.js'
import type { CertifiedTip, GsbsBodies } from './formats.js'

type Of<K extends keyof GsbsBodies<unknown>> = Readonly<{ type: K } & GsbsBodies<unknown>[K]>

/** What a quorum is said to have signed, and their signatures. */
export interface Claim {
  readonly message: Of<'vouch'> | Of<'accept'>
  readonly certificate: readonly Endorsement[]
}

export function acceptClaim({ cut, certificate }: CertifiedCut): Claim {
  return { message: { type: 'accept', cut }, certificate }
}

export function vouchClaim({ certificate, ...tip }: CertifiedTip): Claim {
  return { message: { type: 'vouch', ...tip }, certificate }
}

export class GsbsValidity {
  constructor(
    private readonly configuration: Configuration,
    private readonly endorses: (endorsement: Endorsement, message: Claim['message']) => boolean,
    /** The cut that the epoch starts from. */
    private readonly start: Cut = genesis(configuration.lanes).cut,
  ) {}

  followsBasis(owner: PeerId, { height, basis }: Of<'batch'>): boolean {
    return height === this.#parentHeight(owner, basis) + 1
  }

  /** The cut that the epoch starts from needs no certificate. */
  isDecision(decision: CertifiedCut): boolean {
    if (decision.cut.length !== this.configuration.lanes) return false
    return equalData(this.start, decision.cut) || this.#holds(acceptClaim(decision))
  }

  isCertified(tip: CertifiedTip): boolean {
    return this.#holds(vouchClaim(tip))
  }

  /** What is wrong, as a clause. It makes every check, whereas a receiver makes only those whose outcome it needs. */
  flawOf(signer: PeerId, message: Of<'batch'> | Of<'backing'>): string | undefined {
    if (message.type === 'batch') {
      if (!this.isDecision(message.basis)) return 'the decision that it builds on lacks a quorum'
      if (this.followsBasis(signer, message)) return undefined
      return `it has height ${message.height} and its parent has height ${this.#parentHeight(signer, message.basis)}`
    }
    if (!this.isDecision(message.decision)) return 'the decision that it shows lacks a quorum'
    const forged = message.tips.find((tip) => !this.isCertified(tip))
    return forged && `batch ${forged.height} of lane ${forged.lane} in it lacks a quorum of vouches`
  }

  #parentHeight(owner: PeerId, { cut }: CertifiedCut): number {
    return itemAt(cut, this.configuration.laneOf(owner)).height
  }

  /** One repeated or bad entry spoils the whole. */
  #holds({ message, certificate }: Claim): boolean {
    return (
      this.configuration.isQuorum(certificate.map(({ signer }) => signer)) &&
      certificate.every((endorsement) => this.endorses(endorsement, message))
    )
  }
}
