// What this peer has signed. Each statement is saved in the step that sends it, so a restart never contradicts one.
import { assert, type Configuration, itemAt, type LaneId, type PeerId } from '#core'
import { type Archive, batchOn, type Stored } from './archive.js'
import type { GsbsStep } from './events.js'
import {
  type CertifiedCut,
  type CertifiedTip,
  covers,
  type Cut,
  rankOf,
  reaches,
  type Tip,
} from '#evidence/gsbs/index'
import type { GsbsMessage } from './messages.js'

export class SigningState<P> {
  readonly #vouched: Tip[]
  #accepted: Cut

  constructor(
    private readonly archive: Archive<P>,
    private readonly configuration: Configuration,
    private readonly self: PeerId,
    start: Cut,
  ) {
    this.#vouched = start.map((tip, lane) => archive.get(`vouched/${lane}`) ?? tip)
    this.#accepted = archive.get('accepted')?.cut ?? start
  }

  get #lane(): LaneId {
    return this.configuration.laneOf(this.self)
  }

  get accepted(): Cut {
    return this.#accepted
  }

  /** In its own lane, this is its latest batch. */
  vouchedIn(lane: LaneId): Tip {
    return itemAt(this.#vouched, lane)
  }

  seal(step: GsbsStep<P>, basis: CertifiedCut, payload: P): void {
    const batch = batchOn(basis.cut, this.#lane, payload)
    const { height } = batch
    this.archive.set(step, 'sealed', { height, basis, payload })
    step.send(this.configuration.othersThan(this.self), { type: 'batch', height, basis, payload })
    this.vouch(step, batch)
  }

  mayVouch({ lane, height }: Stored<P>): boolean {
    return height > itemAt(this.#vouched, lane).height
  }

  vouch(step: GsbsStep<P>, batch: Stored<P>): void {
    const { lane, height, header } = batch
    assert(this.mayVouch(batch), 'a peer vouches once at each height')
    const tip = { height, hash: header.hash }
    this.#vouched[lane] = tip
    this.archive.store(step, batch)
    this.archive.set(step, `vouched/${lane}`, tip)
    step.send(this.configuration.members, { type: 'vouch', lane, ...tip })
  }

  /** Does nothing unless the cut has grown. The certificates are saved too, since peers may ask for them. */
  accept(step: GsbsStep<P>, cut: Cut, tips: readonly CertifiedTip[]): void {
    if (rankOf(cut) === rankOf(this.#accepted)) return
    this.#accepted = cut
    this.archive.set(step, 'accepted', { cut, tips })
    step.send(this.configuration.members, { type: 'accept', cut })
  }

  /** Says again, word for word, whatever may still matter. */
  repeat(step: GsbsStep<P>, to: readonly PeerId[], decided: Cut): void {
    const sealed = this.archive.get('sealed')
    if (sealed && sealed.height > itemAt(decided, this.#lane).height) {
      const payload =
        (sealed.payload as P | undefined) ??
        this.archive.batch(this.#lane, this.vouchedIn(this.#lane))?.payload
      const receivers = to.filter((peer) => peer !== this.self)
      if (payload !== undefined) step.send(receivers, { type: 'batch', ...sealed, payload })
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
