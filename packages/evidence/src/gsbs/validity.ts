// What makes a message invalid on its face. `rules/gsbs.ts` in the evidence package says the same to an auditor.
import { byzantineQuorum, type Context, itemAt, type PeerId, type Said } from '#core'
import { type CertifiedCut, covers, genesis } from './cut.js'
import type { CertifiedTip, GsbsMessage, Of } from './messages.js'

export class Validity<P> {
  readonly #quorum: number

  constructor(private readonly context: Context<GsbsMessage<P>>) {
    this.#quorum = byzantineQuorum(context.n, context.f)
  }

  followsBasis(lane: PeerId, { height, basis }: Of<'batch', P>): boolean {
    return height === itemAt(basis.cut, lane).height + 1
  }

  isDecision({ cut, certificate }: CertifiedCut): boolean {
    const { n, notary } = this.context
    return covers(genesis(n).cut, cut) || notary.certifies(certificate, { type: 'accept', cut }, this.#quorum)
  }

  isCertified({ certificate, ...tip }: CertifiedTip): boolean {
    return this.context.notary.certifies(certificate, { type: 'vouch', ...tip }, this.#quorum)
  }

  /** Makes every check, whereas a receiver makes only those whose outcome it needs. */
  holdsFor({ from, message }: Said<GsbsMessage<P>>): boolean {
    switch (message.type) {
      case 'batch':
        return this.followsBasis(from, message) && this.isDecision(message.basis)
      case 'backing':
        return this.isDecision(message.decision) && message.tips.every((tip) => this.isCertified(tip))
      default:
        return true
    }
  }
}
