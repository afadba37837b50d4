// The replicas that this one has links to, and the notes that pass on those links.
import { type Member, type Packet } from '#core'
import { rankOf } from '#evidence/gsbs/index'
import type { Approvals } from './epochs/approvals.js'
import type { Convictions } from './epochs/convictions.js'
import type { Following, Hosting } from './epochs/guests.js'
import type { Membership } from './epochs/membership.js'
import type { Succession } from './epochs/succession.js'
import type { Host } from './host.js'
import { type Blame, isNote, type Note, noteIn, type NoteOf, type Post } from './notes.js'
import type { Context } from './pacer.js'
import type { Participant } from './participant.js'
import type { Keeper } from './snapshots/keeper.js'
import type { Settled } from './state.js'
import type { Supplier } from './supplier.js'

export interface NeighbourParts {
  readonly link: Host['link']
  readonly post: Post
  readonly blame: Blame
  readonly membership: Membership
  readonly participant: Participant
  readonly succession: Succession
  readonly approvals: Approvals
  readonly convictions: Convictions
  readonly hosting: Hosting
  readonly following: Following
  readonly keeper: Keeper
  readonly supplier: Supplier
}

export class Neighbours {
  #linked: readonly Member[] = []
  /** The last epoch whose predecessor's members are needed no more, and the last that has had a decision. */
  #released = 0
  #decided = 0

  constructor(
    private readonly parts: NeighbourParts,
    private readonly context: Context,
  ) {}

  get names(): string[] {
    return this.#linked.map(({ name }) => name)
  }

  /** Members link to each other, to those who may join, and to those who have just left, since they hold the history. */
  update(): void {
    const { membership, approvals, hosting, link } = this.parts
    const { chain, epoch, isMember, spares } = membership
    const before = this.#released < epoch ? (chain.epochs[epoch - 1]?.members ?? []) : []
    const guests = isMember
      ? [...before.map((lane) => chain.ownerOf(lane)), ...approvals.newcomers, ...spares]
      : []
    const all = new Map<string, Member>()
    for (const member of [...chain.roster.members, ...guests])
      if (member.name !== membership.name && !all.has(member.name))
        all.set(member.name, chain.addressed(member))
    link((this.#linked = [...all.values()]))
    hosting.host(this.names.filter((name) => !chain.isMember(name)))
  }

  onSettled({ epoch, decision }: Settled): void {
    const { membership, following } = this.parts
    if (epoch <= this.#decided || rankOf(decision.cut) <= rankOf(membership.chain.epochs[epoch]?.start ?? []))
      return
    this.#decided = epoch
    if (membership.role === 'removed' && epoch === membership.epoch) following.onReleased()
    this.context.clock.after(this.context.limits.lingerMs, () => {
      this.#released = Math.max(this.#released, epoch)
      if (!this.context.pacer.signal.aborted) this.update()
    })
  }

  greet(to: string, asks = true): void {
    const { membership, convictions, post } = this.parts
    post(to, {
      type: 'hello',
      epoch: membership.epoch,
      asks,
      convicted: convictions.ids,
      spares: membership.spares,
    })
  }

  receive(from: string, packet: Packet): void {
    const { participant, blame } = this.parts
    if (!isNote(packet)) return participant.receive(from, packet)
    const note = noteIn(packet)
    if (note) this.#onNote(from, note)
    else blame(from, 'malformed-packet')
  }

  #onNote(from: string, note: Note): void {
    const { membership, participant, succession, convictions, hosting, following, keeper, supplier } =
      this.parts
    const lane = membership.chain.laneOf(from)
    switch (note.type) {
      case 'epochs':
        return void succession.onCertificates(from, note.certificates).catch(this.context.fail)
      case 'fetch':
      case 'want':
        return void supplier.onRequest(from, note).catch(this.context.fail)
      case 'hello':
        return this.#onHello(from, note)
      case 'handover':
        return succession.onHandover(from, note)
      case 'proof':
        return convictions.onNote(from, note, this.parts.blame)
      case 'decided':
        return following.onDecided(from, note)
      case 'applied':
        return hosting.onApplied(from, note)
      case 'stored':
        return keeper.onVote(from, note)
      case 'offer':
        return keeper.onOffer(from, note)
      case 'part':
        return keeper.transfers.onPart(from, note)
      case 'supply':
        if (lane !== undefined && note.lane < membership.configuration.lanes)
          participant.instruct({ type: 'supplied', from: lane, supply: note })
    }
  }

  /** Whatever was said before may have been lost, or have come too early. */
  #onHello(from: string, { epoch, asks, convicted, spares }: NoteOf<'hello'>): void {
    const { membership, participant, succession, convictions, keeper, post } = this.parts
    const lane = membership.chain.laneOf(from)
    if (asks) this.greet(from, false)
    succession.help(from, epoch)
    if (lane !== undefined) participant.instruct({ type: 'refetch', from: lane })
    if (epoch < membership.epoch) return
    keeper.repeat(from)
    convictions.share(from, convicted, post)
    if (membership.hear(from, spares)) this.update()
  }
}
