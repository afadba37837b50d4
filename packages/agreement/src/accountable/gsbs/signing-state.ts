// What this peer has signed. Each statement is saved in the step that sends it, so a restart never contradicts one.
import { type Context, itemAt, type PeerId } from '#core'
import { type Archive, batchOn, type Stored } from './archive.js'
import type { GsbsStep } from './cargo.js'
import { type CertifiedCut, covers, type Cut, EMPTY_LANE, genesis, rankOf, reaches, type Tip } from './cut.js'
import type { CertifiedTip, GsbsMessage } from './messages.js'

export class Promises<P> {
  readonly #vouched: Tip[]
  #accepted: Cut

  constructor(
    private readonly context: Context<GsbsMessage<P>>,
    private readonly archive: Archive<P>,
    private readonly others: readonly PeerId[],
  ) {
    this.#vouched = context.members.map((_, lane) => archive.get(`vouched/${lane}`) ?? EMPTY_LANE)
    this.#accepted = archive.get('accepted')?.cut ?? genesis(context.n).cut
  }

  /** The height of this peer's latest batch. */
  get sealedHeight(): number {
    return itemAt(this.#vouched, this.context.self).height
  }

  seal(step: GsbsStep<P>, basis: CertifiedCut, payload: P): void {
    const batch = batchOn(basis.cut, this.context.self, payload)
    const { height } = batch
    this.archive.set(step, 'sealed', { height, basis })
    step.send(this.others, { type: 'batch', height, basis, payload })
    this.vouch(step, batch)
  }

  /** Does nothing if this peer has vouched at this height already. */
  vouch(step: GsbsStep<P>, batch: Stored<P>): void {
    const { lane, height, header } = batch
    if (height <= itemAt(this.#vouched, lane).height) return
    const tip = { height, hash: header.hash }
    this.#vouched[lane] = tip
    this.archive.store(step, batch)
    this.archive.set(step, `vouched/${lane}`, tip)
    step.send('all', { type: 'vouch', lane, ...tip })
  }

  /** Does nothing unless the cut has grown. The certificates are saved too, since peers may ask for them. */
  accept(step: GsbsStep<P>, cut: Cut, tips: readonly CertifiedTip[]): void {
    if (rankOf(cut) === rankOf(this.#accepted)) return
    this.#accepted = cut
    this.archive.set(step, 'accepted', { cut, tips })
    step.send('all', { type: 'accept', cut })
  }

  /** Says again, word for word, whatever may still matter. */
  repeat(step: GsbsStep<P>, to: readonly PeerId[], decided: Cut): void {
    const { self } = this.context
    const sealed = this.archive.get('sealed')
    if (sealed && sealed.height > itemAt(decided, self).height) {
      const { payload } = this.archive.batch(self, sealed.height)
      const receivers = to.filter((peer) => peer !== self)
      step.send(receivers, { type: 'batch', ...sealed, payload })
    }
    for (const [lane, tip] of this.#vouched.entries()) {
      if (tip.height > itemAt(decided, lane).height) step.send(to, { type: 'vouch', lane, ...tip })
    }
    if (rankOf(this.#accepted) > 0) step.send(to, { type: 'accept', cut: this.#accepted })
  }

  /** Whether the saved state accounts for a statement under this peer's key. If not, that state is an old copy. */
  accountsFor(message: GsbsMessage<P>): boolean {
    if (message.type === 'accept') return covers(this.#accepted, message.cut)
    return message.type !== 'vouch' || reaches(itemAt(this.#vouched, message.lane), message)
  }
}
