// Gathers the members' signatures of the snapshots that this replica has taken, until a quorum's match.
import { digestOf, equalData, type LaneId, printable } from '#core'
import { fromHex, type Signer, toHex } from '#crypto'
import { heightsOf, rankOf } from '#evidence/gsbs/index'
import type { Membership } from '../epochs/membership.js'
import type { Blame, NoteOf, Post } from '../notes.js'
import { type Certified, type Header, snapshotBytes } from './format.js'

type Vote = NoteOf<'stored'> & { readonly digest: string }

export class Certifier {
  /** By member, its latest for each lane's naming, so that a liar's namings push out no votes for another's. */
  readonly #votes = new Map<LaneId, Vote[]>()

  constructor(
    private readonly membership: Membership,
    private readonly signer: Signer,
    private readonly post: Post,
    private readonly blame: Blame,
  ) {}

  /** Those of the present epoch, with this replica's among them. Signatures of two epochs never add up. */
  #votesOf(lane: LaneId | undefined): Vote[] {
    return this.#votes.get(lane ?? -1)?.filter(({ header }) => header.epoch === this.membership.epoch) ?? []
  }

  /** The snapshot is on disk. */
  sign(lane: LaneId, header: Header): void {
    const { chain, name, isMember } = this.membership
    if (!isMember || this.signer.period !== header.epoch) return
    const signature = toHex(this.signer.sign(snapshotBytes(chain.cluster, header)))
    const vote = { type: 'stored', lane, header, signature } as const
    this.onVote(name, vote)
    for (const member of chain.roster.members) if (member.name !== name) this.post(member.name, vote)
  }

  repeat(to: string): void {
    for (const { lane, header, signature } of this.#votesOf(this.membership.lane))
      this.post(to, { type: 'stored', lane, header, signature })
  }

  onVote(from: string, vote: NoteOf<'stored'>): void {
    const { chain, epoch, configuration } = this.membership
    const [lane, digest] = [chain.laneOf(from) ?? -1, digestOf(vote.header)]
    const earlier = this.#votesOf(lane)
    if (
      vote.header.epoch !== epoch ||
      !chain.isMember(from) ||
      !configuration.members.includes(vote.lane) ||
      earlier.some((each) => each.lane === vote.lane && each.digest === digest)
    )
      return
    if (!chain.isSigned(epoch, lane, snapshotBytes(chain.cluster, vote.header), fromHex(vote.signature)))
      return this.blame(from, 'false-snapshot')
    this.#votes.set(lane, [...earlier.filter((each) => each.lane !== vote.lane), { ...vote, digest }])
  }

  certify(header: Header): Certified | undefined {
    const { members, quorum } = this.membership.configuration
    const digest = digestOf(header)
    const signatures = members.flatMap((signer) => {
      const vote = this.#votesOf(signer).find((each) => each.digest === digest)
      return vote ? { signer, signature: vote.signature } : []
    })
    return signatures.length < quorum ? undefined : { header, signatures: signatures.slice(0, quorum) }
  }

  /** Those up to a certified one are of no more use. */
  forget({ cut }: Header): void {
    for (const [lane, votes] of this.#votes)
      this.#votes.set(
        lane,
        votes.filter(({ header }) => rankOf(header.cut) > rankOf(cut)),
      )
  }

  /** Why a snapshot that this replica took can never be certified, if so many members have signed another. */
  mismatchOf(own: Header): string | undefined {
    const { chain, configuration } = this.membership
    const others = configuration.members.flatMap((lane) => {
      const rival = this.#votesOf(lane).find(
        ({ header }) => equalData(header.cut, own.cut) && !equalData(header, own),
      )
      if (!rival) return []
      const cause = equalData(rival.header.types, own.types) ? 'rows' : 'type modules'
      return `${chain.ownerOf(lane).name} has other ${cause}`
    })
    if (others.length <= configuration.members.length - configuration.quorum) return undefined
    return printable(
      `the snapshots of cut ${heightsOf(own.cut).join()} do not match: ${others.join(', and ')}`,
    )
  }
}
